"""The options that several subcommands share, and the settings and scene that they ask for."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import click

from vrmol.cli.crystal_options import CRYSTAL_OPTIONS, crystal_commands
from vrmol.cli.map_options import MAP_OPTIONS, MapChoices
from vrmol.cli.value_options import VALUE_OPTIONS, ValueChoices
from vrmol.commands.base import Command
from vrmol.commands.batch import Batch
from vrmol.commands.interactions import ShowInteractions
from vrmol.commands.looks import Colour, SetLook, SetStyle
from vrmol.commands.panes import SetPanes
from vrmol.commands.records import ShowRecord
from vrmol.commands.rules import by_pane, showing, split_rule
from vrmol.commands.viewpoint import LENS_MODES, SetCamera, SetLens
from vrmol.config.desktop import StereoMode
from vrmol.config.profiles import DEFAULT_PROFILE, parse_assignments, profile_path
from vrmol.core.errors import InputError
from vrmol.formats.inputs import SCENE_SUFFIXES, StructureInput
from vrmol.scene.panes import all_panes, scene_in_pane, with_panes
from vrmol.scene.picks import Matching
from vrmol.scene.state import REPRESENTATIONS, SCHEMES, Pane, Scene
from vrmol.session.opening import opening_commands
from vrmol.system.paths import EXAMPLE

Decorator = Callable[[Any], Any]

set_option = click.option(
    "--set", "assignments", multiple=True, metavar="KEY=VALUE", help="Change one setting."
)
config_option = click.option(
    "--config", default=DEFAULT_PROFILE, metavar="NAME|FILE", help="A profile or a TOML file."
)
color_option = click.option(
    "--color",
    "colours",
    multiple=True,
    metavar="SCHEME[:SELECTION]",
    help=f"Repeatable. A colour, or one of {', '.join(SCHEMES)}.",
)
molecule_option = click.option(
    "--molecule", type=click.IntRange(0), metavar="N", help="Which molecule of a library, from 0."
)
_PICTURE_OPTIONS: tuple[Decorator, ...] = (
    click.argument("files", nargs=-1),
    click.option(
        "--show",
        "shows",
        multiple=True,
        metavar="REP[:SELECTION]",
        help=f"Repeatable; replaces the default look. One of {', '.join(REPRESENTATIONS)}. "
        "Start it, or a colour, with 2= for a second pane.",
    ),
    color_option,
    molecule_option,
    click.option(
        "--site",
        metavar="SELECTION",
        help="Pin the site lens on these atoms, and view them.",
    ),
    click.option(
        "--lens",
        type=click.Choice(LENS_MODES, case_sensitive=False),
        help="What the region around the focus shows. Auto by default, and off with --show.",
    ),
    click.option(
        "--lens-radius", type=float, metavar="Å", help="The size of the lens.  [default: 12]"
    ),
    click.option("--assembly", metavar="ID", help="Show a biological assembly."),
    *CRYSTAL_OPTIONS,
    click.option(
        "--interactions",
        metavar="SELECTION",
        help="Show the interactions of these atoms, with the residues that take part.",
    ),
    click.option("--interactions-with", metavar="SELECTION", help="Only those with these atoms."),
    click.option("--fit", metavar="SELECTION", help="Fit each time step to the first on these."),
    click.option(
        "--smooth", type=int, metavar="N", help="Average N time steps on each side into each."
    ),
    click.option("--opacity", type=float, help="Of the surface, from 0 to 1."),
    click.option("--hydrogens/--no-hydrogens", default=None, help="Show or hide hydrogens."),
    click.option("--water", is_flag=True, help="Show water."),
    click.option("--background", metavar="COLOUR", help="Such as white or #203040."),
    click.option("--orthographic", is_flag=True, help="Draw without perspective."),
    click.option(
        "--slab",
        nargs=2,
        type=float,
        metavar="FRONT BACK",
        help="Keep from FRONT to BACK Å behind the centre.",
    ),
    click.option(
        "--stereo",
        type=click.Choice(get_args(StereoMode), case_sensitive=False),
        help="How the two eyes share the picture.",
    ),
    click.option("--size", metavar="WxH", help="Of the whole picture, both eyes included."),
    click.option(
        "--lighting",
        type=click.Choice(["plain", "full"], case_sensitive=False),
        help="Plain is direct light and fog alone.",
    ),
    *VALUE_OPTIONS,
    *MAP_OPTIONS,
    config_option,
    set_option,
)


def picture_options(function: Any) -> Any:
    """Adds the options of `view` and `render`, whose values make a `Picture`."""
    for option in reversed(_PICTURE_OPTIONS):
        function = option(function)
    return function


@dataclass(frozen=True)
class Picture(MapChoices, ValueChoices):
    """The values of `picture_options`."""

    files: Sequence[str]
    shows: Sequence[str]
    colours: Sequence[str]
    molecule: int | None
    assembly: str | None
    interactions: str | None
    interactions_with: str | None
    opacity: float | None
    hydrogens: bool | None
    water: bool
    background: str | None
    orthographic: bool
    slab: tuple[float, float] | None
    stereo: str | None
    size: str | None
    lighting: str | None
    config: str
    assignments: Sequence[str]
    site: str | None = None
    lens: str | None = None
    lens_radius: float | None = None
    cell: bool | None = None
    mates: float | None = None
    cells: str | None = None
    ncs: bool = False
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
        values = {"stereo.mode": self.stereo, "lighting.mode": self.lighting}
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
        scene = Scene()
        opening = opening_commands(scene, self.files or [str(EXAMPLE)], self.assembly)
        crystal = crystal_commands(self.assembly, self.mates, self.cells, self.ncs, self.cell)
        for command in [*opening, *crystal]:
            scene = command.apply(scene)
        scene = self._style().apply(self._with_looks(at_molecule(scene, self.molecule)))
        for command in self.map_commands(scene):
            scene = command.apply(scene)
        texts = self.interactions, self.interactions_with
        if texts != (None, None):
            own, partners = (None if text is None else Matching(text) for text in texts)
            scene = ShowInteractions(own, partners).apply(scene)
        return self._with_lens(scene)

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
