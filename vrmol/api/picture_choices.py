"""The settings and the scene that the options of `view`, `render` and `render_image` ask for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from vrmol.api.compare_choices import with_comparisons
from vrmol.api.crystal_choices import crystal_commands
from vrmol.api.map_choices import MapChoices
from vrmol.api.value_choices import ValueChoices
from vrmol.commands.base import Command
from vrmol.commands.batch import Batch
from vrmol.commands.interactions import ShowInteractions
from vrmol.commands.looks import Colour, SetLook, SetStyle
from vrmol.commands.panes import SetPanes
from vrmol.commands.records import ShowRecord
from vrmol.commands.rules import by_pane, showing, split_rule
from vrmol.commands.viewpoint import SetCamera, SetLens
from vrmol.config.desktop import StereoMode
from vrmol.config.profiles import DEFAULT_PROFILE, parse_assignments, profile_path
from vrmol.core.errors import InputError
from vrmol.formats.inputs import SCENE_SUFFIXES, StructureInput
from vrmol.scene.panes import all_panes, scene_in_pane, with_panes
from vrmol.scene.picks import Matching
from vrmol.scene.state import Pane, Scene
from vrmol.session.opening import opening_commands
from vrmol.system.paths import EXAMPLE


@dataclass(frozen=True)
class Picture(MapChoices, ValueChoices):
    """The values of the options that `cli/options.py` declares."""

    files: Sequence[str] = ()
    shows: Sequence[str] = ()
    colours: Sequence[str] = ()
    molecule: int | None = None
    assembly: str | None = None
    interactions: str | None = None
    interactions_with: str | None = None
    opacity: float | None = None
    hydrogens: bool | None = None
    water: bool = False
    background: str | None = None
    orthographic: bool = False
    slab: tuple[float, float] | None = None
    stereo: StereoMode | None = None
    size: str | None = None
    lighting: Literal["plain", "full"] | None = None
    config: str = DEFAULT_PROFILE
    assignments: Sequence[str] = ()
    site: str | None = None
    lens: str | None = None
    lens_radius: float | None = None
    cell: bool | None = None
    mates: float | None = None
    cells: str | None = None
    ncs: bool = False
    superpose: bool = False
    morph: bool = False
    fit: str | None = None
    smooth: int | None = None

    @property
    def profile(self) -> Path:
        """The file of settings."""
        return profile_path(self.config)

    @property
    def scene_path(self) -> Path | None:
        """The saved scene among the files, if there is one."""
        saved = [name for name in self.files if name.lower().endswith(SCENE_SUFFIXES)]
        return Path(saved[0]).expanduser().absolute() if saved else None

    def overrides(self) -> dict[str, Any]:
        """The settings that the options change."""
        values: dict[str, Any] = {"stereo.mode": self.stereo, "lighting.mode": self.lighting}
        given: dict[str, Any] = {key: value for key, value in values.items() if value}
        given |= {"playback.fit": True, "playback.fit_atoms": self.fit} if self.fit else {}
        given |= given_values({"playback.smoothing": self.smooth})
        if self.size is not None:
            size = re.fullmatch(r"\s*(\d{1,9})\s*[xX×]\s*(\d{1,9})\s*", self.size)
            if not size:
                raise InputError(f"--size takes WIDTHxHEIGHT, such as 1280x800, not {self.size!r}")
            given |= {"window.width": int(size[1]), "window.height": int(size[2])}
        return parse_assignments(self.assignments) | given

    def scene(self) -> Scene:
        """The scene that the files and the options ask for."""
        return self.applied_to(self.opened())

    def opened(self) -> Scene:
        """The scene of the files alone."""
        opening = opening_commands(Scene(), self.files or [str(EXAMPLE)], self.assembly)
        return Batch(tuple(opening)).apply(Scene())

    def applied_to(self, scene: Scene) -> Scene:
        """A scene with the look that the options ask for."""
        crystal = crystal_commands(self.assembly, self.mates, self.cells, self.ncs, self.cell)
        scene = Batch(tuple(crystal)).apply(scene)
        scene = self._style().apply(self._with_looks(at_molecule(scene, self.molecule)))
        for command in self.map_commands(scene):
            scene = command.apply(scene)
        texts = self.interactions, self.interactions_with
        if texts != (None, None):
            own, partners = (None if text is None else Matching(text) for text in texts)
            scene = ShowInteractions(own, partners).apply(scene)
        return self._with_lens(with_comparisons(scene, self.superpose, self.morph))

    def _with_lens(self, scene: Scene) -> Scene:
        if self.site is not None and self.lens in ("surface", "off"):
            raise InputError(f"--site pins the site or the density lens, so not --lens {self.lens}")
        site = None if self.site is None else Matching(self.site)
        values = given_values({"mode": self.lens, "radius": self.lens_radius, "site": site})
        scene = SetLens(**values).apply(scene) if values else scene
        return SetCamera().apply(scene) if site else scene

    def _with_looks(self, scene: Scene) -> Scene:
        """A rule or an option with no pane's number is for every pane."""
        shows, colours = by_pane(self.shows), by_pane(self.colours)
        named = {pane for pane in (*shows, *colours) if pane is not None}
        if -1 in named:
            raise InputError("panes count from 1, as in --show 1=cartoon")
        if named:
            scene = SetPanes(max(scene.panes.count, max(named) + 1, 2)).apply(scene)
        values = {
            "hydrogens": self.hydrogens,
            "surface_opacity": self.opacity,
            "water": self.water or None,
        }
        panes, storing = all_panes(scene), self.value_commands()
        if self.values and not any("values" in text.lower() for text in self.colours):
            storing.append(Colour("values"))
        for index, pane in enumerate(panes):
            own = SetLook(**given_values(values)).apply(scene_in_pane(scene, index))
            own = Batch(tuple(storing)).apply(own)
            if rules := [*shows.get(None, ()), *shows.get(index, ())]:
                own = showing(rules).apply(own)
            for text in (*colours.get(None, ()), *colours.get(index, ())):
                own = Colour(*split_rule(text)).apply(own)
            panes[index] = Pane(own.look, pane.camera)
        return with_panes(scene, panes, scene.panes.active)

    def _style(self) -> Command:
        style = {
            "background": self.background,
            "slab": self.slab,
            "orthographic": self.orthographic or None,
        }
        return SetStyle(**given_values(style))


def at_molecule(scene: Scene, molecule: int | None) -> Scene:
    """The scene with each of its libraries at the molecule that `--molecule` names."""
    if not molecule:
        return scene
    from vrmol.formats.molecule import molecule_numbers

    inputs = [StructureInput(Path(source.path), ()) for source in scene.sources]
    for source, number in zip(scene.sources, molecule_numbers(inputs, molecule), strict=True):
        if source.pose is None:
            scene = ShowRecord(source.number, number).apply(scene)
    return scene


def given_values(values: dict[str, Any]) -> dict[str, Any]:
    """The values that are not None."""
    return {name: value for name, value in values.items() if value is not None}
