"""Stills and films as plain functions."""

import dataclasses
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from vrmol.api.arguments import (
    FilePath,
    as_file_name,
    as_flag,
    as_overrides,
    as_path,
    as_rules,
    as_size,
)
from vrmol.api.conversions import alternatives, as_type
from vrmol.api.picture_choices import Picture
from vrmol.api.rendering import FPS, MOST_FPS, RenderChoices, render
from vrmol.api.sources import Molecular, as_assembly, offer
from vrmol.api.user_values import Values, values_command
from vrmol.bus.task import Task
from vrmol.config.desktop import StereoMode
from vrmol.config.profiles import DEFAULT_PROFILE, load_settings
from vrmol.config.settings import Settings
from vrmol.core.arrays import Array
from vrmol.core.errors import InputError
from vrmol.formats.film import FILM_SUFFIX, write_film
from vrmol.model.frames import Molecule
from vrmol.render.context import driver_was_inherited
from vrmol.scene.maps import Form
from vrmol.scene.state import Scene
from vrmol.scene.viewpoint import LensMode
from vrmol.structures.files import IN_MEMORY, StructureFiles

_Choices = TypeVar("_Choices", Picture, RenderChoices)
# The options that repeat are singular in the shell and in Python, and plural as fields.
_ARGUMENT_NAMES = {
    "shows": "show",
    "colours": "color",
    "levels": "level",
    "map_styles": "map_style",
    "map_colours": "map_color",
    "map_opacities": "map_opacity",
    "transfers": "transfer",
}
_DRAWING = threading.Lock()  # The renderer's caches and the kernels' threads serve one caller.


@dataclasses.dataclass(frozen=True)
class _RenderJob:
    scenes: Sequence[Scene]
    settings: Settings
    choices: RenderChoices
    molecules: dict[str, Molecule]  # Those that the scenes name in memory.


def render_image(
    source: Molecular = None,
    *,
    elements: ArrayLike | None = None,
    radii: ArrayLike | None = None,
    assembly: str | int | None = None,
    molecule: int | None = None,
    cell: bool | None = None,
    mates: float | None = None,
    cells: str | None = None,
    ncs: bool = False,
    superpose: bool = False,
    morph: bool = False,
    show: str | Sequence[str] = (),
    color: str | Sequence[str] = (),
    values: Values = None,
    values_column: str | None = None,
    values_ramp: str | None = None,
    values_range: tuple[float, float] | None = None,
    values_title: str | None = None,
    opacity: float | None = None,
    hydrogens: bool | None = None,
    water: bool = False,
    site: str | None = None,
    lens: LensMode | None = None,
    lens_radius: float | None = None,
    focus: str | None = None,
    interactions: str | None = None,
    interactions_with: str | None = None,
    columns: str | Sequence[str] = (),
    level: float | str | Sequence[float | str] = (),
    map_style: Form | Sequence[Form] = (),
    map_color: str | Sequence[str] = (),
    map_opacity: float | Sequence[float] = (),
    transfer: str | Sequence[str] = (),
    zone: float | None = None,
    ramp: str | None = None,
    blobbiness: float | None = None,
    density_of: Literal["atoms", "residues"] | None = None,
    view: str | Sequence[str] = (),
    zoom: str | None = None,
    turn: tuple[float, float, float] | None = None,
    slab: tuple[float, float] | None = None,
    orthographic: bool = False,
    stereo: StereoMode | None = None,
    lighting: Literal["plain", "full"] | None = None,
    background: str | None = None,
    transparent: bool = False,
    size: tuple[int, int] = (1280, 800),
    time_step: int | None = None,
    fit: str | None = None,
    smooth: int | None = None,
    turntable: bool = False,
    all_views: bool = False,
    frames: int | None = None,
    fps: int | None = None,
    part: tuple[int, int] | None = None,
    output: FilePath | None = None,
    config: FilePath = DEFAULT_PROFILE,
    settings: Mapping[str, Any] | None = None,
) -> Array:
    """A picture at full quality: (height, width, 3) sRGB bytes, or 4 if it is transparent.

    `source` is as for `view`. The other arguments are the options of `vrmol render`, with `_` for
    `-`; one that repeats there takes one value or a list. `output` also writes a .png file, or a
    .mp4 film, of which the first frame is returned. With no `output`, an option that only films
    have gives all frames as (frames, height, width, 3). `part=(k, n)` draws only part k of n.
    """
    arguments = dict(locals())
    arguments |= {"show": as_rules(show), "color": as_rules(color), "level": _as_levels(level)}
    (width, height), path = as_size(size), None if output is None else as_path(output)
    arguments |= {"assembly": as_assembly(assembly), "transparent": as_flag(transparent)}
    picture = _chosen(Picture, arguments, config=as_file_name(config), size=None, values=None)
    choices = _chosen(RenderChoices, arguments, output=path)
    choices.check(picture)
    sized = {"window.width": width, "window.height": height} | as_overrides(settings)
    chosen = load_settings(picture.profile, sized | picture.overrides())
    offered = offer(source, elements, radii, assembly)
    if values is not None:
        with closing(StructureFiles()) as files:
            members = files.contents(offered.scene.sources, chosen.playback).members
        structures = {each.source.number: each.structure for each in members}
        storing = values_command(values, picture.values_column, structures, None)
        picture = dataclasses.replace(picture, values=storing)
    job = _RenderJob(choices.scenes(picture, offered.scene), chosen, choices, offered.molecules)
    # On Windows a context needs a window, which only the main thread can have.
    lacks_window = sys.platform == "win32" and threading.current_thread() != threading.main_thread()
    if driver_was_inherited() or lacks_window:
        return Task(f"{__name__}:{draw_job.__name__}").call(job)
    return draw_job(job)


def draw_job(job: _RenderJob) -> Array:
    """Draws for `render_image`: in its process, or in a fresh one where that cannot draw."""
    IN_MEMORY.update(job.molecules)
    with _DRAWING:
        return render(job.scenes, job.settings, job.choices)


def save_film(path: FilePath, pictures: Iterable[ArrayLike], *, fps: int = FPS) -> None:
    """Writes a .mp4 film of pictures, or of stacks of them such as the parts of `render_image`.

    They are taken one at a time, so a generator's need not fit in memory together.
    """
    if (target := as_path(path)).suffix.lower() != FILM_SUFFIX:
        raise InputError(f"{target}: a film's name must end in {FILM_SUFFIX}")
    if not 1 <= (rate := as_type(fps, int)) <= MOST_FPS:
        raise InputError(f"fps is from 1 to {MOST_FPS}, not {fps}")
    write_film(target, _single_pictures(pictures), rate)


def _single_pictures(given: Any) -> Iterator[Array]:
    shape = None
    for each in given if np.iterable(given) else [given]:
        stack: Any = np.asarray(each) if hasattr(each, "__array_interface__") else np.zeros(0)
        if stack.dtype != np.uint8 or stack.ndim not in (3, 4) or stack.shape[-1] != 3:
            raise InputError("a film takes pictures of (height, width, 3) bytes")
        for picture in stack if stack.ndim == 4 else [stack]:
            if picture.shape != (shape := shape or picture.shape):
                raise InputError(f"a film's pictures have one size: {shape}, not {picture.shape}")
            yield picture
    if shape is None:
        raise InputError("a film needs at least one picture")


def _as_levels(given: Any) -> list[Any]:
    several = given if isinstance(given, list | tuple) else [given]
    return [each if isinstance(each, str) else repr(as_type(each, float)) for each in several]


def _chosen(kind: type[_Choices], arguments: Mapping[str, Any], **ready: Any) -> _Choices:
    """The options of one group, each checked against the type of its field."""
    values = dict(ready)
    for field, hint in get_type_hints(kind).items():
        name = _ARGUMENT_NAMES.get(field, field)
        if field in ready or (value := arguments.get(name)) is None:
            continue
        if get_origin(hint) is Sequence:
            hint = tuple[get_args(hint)[0], ...]  # type: ignore[misc]
            value = value if isinstance(value, list | tuple | np.ndarray) else [value]
        try:
            values[field] = as_type(value, alternatives(hint)[0])
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return kind(**values)
