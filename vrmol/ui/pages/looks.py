"""The pages of representations and of colours, which act on the same choice of atoms."""

from collections.abc import Mapping, Sequence
from functools import partial

from msgspec.structs import replace
from slimgui import imgui

from vrmol.commands.looks import ClearColours, Colour, SetLook, SetShows
from vrmol.commands.viewpoint import SetLens
from vrmol.drawing.lens.modes import names_surface
from vrmol.scene.maps import MAP_REPRESENTATIONS
from vrmol.scene.names import name_of
from vrmol.scene.picks import Matching
from vrmol.scene.presets import (
    BESIDE_GLYCANS,
    GLYCAN_SYMBOLS,
    POLYMER_SURFACE,
    PRESET_LOOKS,
    SMALL_MOLECULES,
)
from vrmol.scene.representations import REPRESENTATION_TABLE
from vrmol.scene.state import REPRESENTATIONS, SCHEMES, Scene, Show
from vrmol.scene.widening import as_matching, surroundings
from vrmol.ui.pages.panes import draw_active_pane
from vrmol.ui.pages.targets import READY_MADE, selection_prompt
from vrmol.ui.pages.values import ValueControls
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.widgets import Widgets

_PRESETS: dict[str, tuple[Show, ...] | None] = {"Default": None, **PRESET_LOOKS}
_EVERYTHING = Matching("all")


def current_shows(panel_state: PanelState) -> tuple[Show, ...]:
    """The look's shows, with the default look spelt out for each structure."""
    scene, entries = panel_state.scene, panel_state.entries
    if scene.look.shows is not None:
        return scene.look.shows
    if len({entry.shows for entry in entries}) == 1:
        return _editable(entries[0].shows, scene)
    return tuple(
        replace(show, source=each.source)
        for each in entries
        for show in _editable(each.shows, scene)
    )


def _editable(default: Sequence[Show], scene: Scene) -> tuple[Show, ...]:
    """A default look with a show of their own for the ligands, and without the lens's surface.

    Named, that surface would grow over the ligand.
    """
    shows = []
    for show in default:
        if show == GLYCAN_SYMBOLS:
            shows += [show] * scene.look.glycan_symbols
        elif show in (SMALL_MOLECULES, BESIDE_GLYCANS):
            symbols = show == BESIDE_GLYCANS and scene.look.glycan_symbols
            ligands = "ligand and not glycosylation" if symbols else "ligand"
            rest = f"not (polymer or lipid or ligand{'' if scene.look.water else ' or water'})"
            shows += [replace(show, selection=ligands), replace(show, selection=rest)]
        elif show != POLYMER_SURFACE or names_surface(scene):
            shows.append(show)
    return tuple(shows)


def _edit(widgets: Widgets, panel_state: PanelState, command: SetShows) -> None:
    """Changes the look. The default look's lens stays on, though the look now has a name."""
    lens = panel_state.status.viewpoint.lens
    if panel_state.scene.look.shows is None and lens.mode is None:
        widgets.ask(SetLens("auto", site=lens.site))
    widgets.ask(command)


def _presets(panel_state: PanelState) -> Mapping[str, tuple[Show, ...] | None]:
    """An open map stays as it is shown."""
    shows = panel_state.scene.look.shows or ()
    of_maps = tuple(show for show in shows if show.representation in MAP_REPRESENTATIONS)
    if not (panel_state.scene.maps.sources and of_maps):
        return _PRESETS
    return {label: preset and preset + of_maps for label, preset in _PRESETS.items()}


def covers(target: Matching, show: Show) -> bool:
    """Whether a choice of atoms takes in all of a show's."""
    return target.text in ("all", show.selection) and target.source in (None, show.source)


def toggled(shows: Sequence[Show], representation: str, target: Matching) -> tuple[Show, ...]:
    """The shows with this representation of the target added, or removed if it is there."""
    kept = [s for s in shows if not (s.representation == representation and covers(target, s))]
    if len(kept) == len(shows):
        kept.append(Show(representation, target.text, target.source))
    return tuple(kept)


def without(shows: Sequence[Show], target: Matching, sources: Sequence[int]) -> tuple[Show, ...]:
    """The shows with the target's atoms hidden. A show of all structures is split if the atoms to
    hide are in only one of them."""
    kept = []
    for show in shows:
        split = show.source is None and target.source is not None
        for part in [replace(show, source=number) for number in sources] if split else [show]:
            if target.source not in (None, part.source):
                kept.append(part)
            elif not covers(target, part):
                kept.append(replace(part, selection=f"({part.selection}) and not ({target.text})"))
    return tuple(kept)


def _set_parameter(
    widgets: Widgets,
    panel_state: PanelState,
    shows: tuple[Show, ...],
    index: int,
    name: str,
    value: float,
) -> None:
    values = dict(shows[index].parameters) | {name: round(value, 3)}
    changed = replace(shows[index], parameters=tuple(values.items()))
    _edit(
        widgets, panel_state, SetShows((*shows[:index], changed, *shows[index + 1 :]), widgets.drag)
    )


class LookPages:
    """The Look and Colour pages, and the choice of atoms that they share."""

    def __init__(self) -> None:
        self._chosen, self._typed = "All", _EVERYTHING
        self._unfolded: Show | None = None  # Without its parameters.
        self._just_unfolded = self._carbons_only = False
        self._values = ValueControls()

    def draw_shows(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the Look page."""
        look, shows = panel_state.scene.look, current_shows(panel_state)
        draw_active_pane(widgets, panel_state)
        if (preset := widgets.choice(_presets(panel_state), look.shows)) != look.shows:
            widgets.ask(SetShows(preset))
        target = self._target(widgets, panel_state)
        widgets.heading("Show them as")
        on = {show.representation for show in shows if covers(target, show)}
        pressed = widgets.grid((*REPRESENTATIONS, "nothing"), 5, on)
        if pressed == "nothing":
            sources = [source.number for source in panel_state.scene.sources]
            _edit(widgets, panel_state, SetShows(without(shows, target, sources)))
        elif pressed:
            _edit(widgets, panel_state, SetShows(toggled(shows, pressed, target)))
        self._details(widgets, panel_state)
        widgets.heading("Shown now")
        for index in range(len(shows)):
            with widgets.scope(f"show {index}"):
                self._draw_show(widgets, panel_state, shows, index)

    def _draw_show(
        self, widgets: Widgets, panel_state: PanelState, shows: tuple[Show, ...], index: int
    ) -> None:
        """A row that unfolds into a slider for each parameter that its representation declares."""
        show, scene = shows[index], panel_state.scene
        parameters = REPRESENTATION_TABLE[show.representation].parameters
        bare, owner = replace(show, parameters=()), {s.number: name_of(s) for s in scene.sources}
        where = f" in {owner[show.source]}" if show.source in owner and len(owner) > 1 else ""
        unfolded = bool(parameters) and bare == self._unfolded
        arrow = "▾ " if unfolded else "▸ " if parameters else ""
        label = f"{arrow}{show.representation}: {show.selection}{where}"
        if widgets.entry(label, widgets.width - 5 * widgets.em, on=unfolded):
            self._unfolded = None if unfolded else bare
            self._just_unfolded = not unfolded
        widgets.same_row()
        if widgets.button("Remove"):
            _edit(widgets, panel_state, SetShows(shows[:index] + shows[index + 1 :]))
        for each in parameters if unfolded else ():
            change = partial(_set_parameter, widgets, panel_state, shows, index, each.name)
            value, span = show.values()[each.name], (each.low, each.high)
            imgui.begin_group()
            widgets.slider(each.name, value, span, change, "%.2f", logarithmic=each.low > 0)
            imgui.end_group()
            if imgui.is_item_hovered():
                widgets.hint = each.help
        if unfolded and self._just_unfolded:
            self._just_unfolded = False
            widgets.scroll_into_view()

    def draw_colours(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the Colour page."""
        if self._values.is_choosing:
            self._values.draw_files(widgets)
            return
        draw_active_pane(widgets, panel_state)
        target = self._target(widgets, panel_state)

        def paint(scheme: str) -> None:
            text = f"({target.text}) and carbon" if self._carbons_only else target.text
            if scheme == "values" and panel_state.scene.look.values is None:
                self._values.choose_for(Matching(text, target.source))
                return
            command = Colour(scheme, text, target.source)
            command.apply(panel_state.scene)  # An unknown colour raises, and keeps a prompt up.
            widgets.ask(command)

        widgets.heading("Colour them by")
        paints = panel_state.scene.look.paints
        on = [p.scheme for p in paints if Matching(p.selection, p.source) == target]
        if scheme := widgets.grid(
            SCHEMES, 3, on, off=[] if panel_state.scene.maps.sources else ["map"]
        ):
            paint(scheme)
        self._values.draw(widgets, panel_state, target)
        widgets.heading("Or paint them")
        if colour := widgets.swatches():
            paint(colour)
        widgets.actions(
            {
                "Another colour…": lambda: widgets.open(Prompt("A name or #rrggbb", paint)),
                "Default colours": lambda: widgets.ask(ClearColours()),
                "Only carbons": self._toggle_carbons,
            },
            on=["Only carbons"] * self._carbons_only,
            off=[] if paints else ["Default colours"],
        )

    def _toggle_carbons(self) -> None:
        self._carbons_only = not self._carbons_only

    def _target(self, widgets: Widgets, panel_state: PanelState) -> Matching:
        widgets.heading("Take these atoms")
        targets = {label: Matching(text) for label, text in READY_MADE.items()}
        if selection := panel_state.scene.selection:
            targets |= {
                "Selected": as_matching(selection),
                "Around it": surroundings(selection, panel_state.scene),
            }
        targets["Type…"] = self._typed
        self._chosen = self._chosen if self._chosen in targets else "All"
        labels = (*READY_MADE, "Selected", "Around it", "Type…")
        pressed = widgets.grid(labels, 4, [self._chosen], [k for k in labels if k not in targets])
        if pressed == "Type…":
            text = "" if self._typed == _EVERYTHING else self._typed.text
            widgets.open(selection_prompt(panel_state.scene, self._take_typed, text))
        elif pressed:
            self._chosen = pressed
        return targets[self._chosen]

    def _take_typed(self, matching: Matching) -> None:
        self._chosen, self._typed = "Type…", matching

    def _details(self, widgets: Widgets, panel_state: PanelState) -> None:
        look = panel_state.scene.look
        imgui.separator()
        widgets.slider(
            "Surface opacity",
            look.surface_opacity,
            (0, 1),
            lambda opacity: widgets.ask(SetLook(surface_opacity=opacity)),
            "%.2f",
        )
        widgets.commands(
            {
                "Show water": SetLook(water=not look.water),
                "Show hydrogens": SetLook(hydrogens=None if look.hydrogens else True),
                "No hydrogens": SetLook(hydrogens=None if look.hydrogens is False else False),
            },
            on=[
                "Show water" if look.water else None,
                {True: "Show hydrogens", False: "No hydrogens", None: None}[look.hydrogens],
            ],
        )
        has_glycans = any(GLYCAN_SYMBOLS in entry.shows for entry in panel_state.entries)
        if has_glycans and look.shows is None:
            label, toggle = "Glycans as symbols", SetLook(glycan_symbols=not look.glycan_symbols)
            widgets.commands({label: toggle}, on=[label] * look.glycan_symbols)
