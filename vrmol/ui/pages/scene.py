"""The page of the open structures, and of how they are viewed."""

from functools import partial

from vrmol.commands.checks import find_source
from vrmol.commands.comparing import Superpose
from vrmol.commands.looks import SetStyle
from vrmol.commands.measuring import ClearTorsions
from vrmol.commands.requests import Action, Centre
from vrmol.commands.structures import Close, SetSource
from vrmol.scene.picks import Matching
from vrmol.scene.state import Style
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.ui.pages.crystal import draw_crystal
from vrmol.ui.pages.panes import draw_panes
from vrmol.ui.panel_state import PanelState
from vrmol.ui.widgets import Widgets

_BACKGROUNDS = (Style().background, "black", "#30343c", "grey", "#dfe3ea", "white")
_THINNEST_SLAB = 1.0  # Å.
_MOST_ASSEMBLIES = 23


def draw_scene(widgets: Widgets, panel_state: PanelState) -> None:
    """Draws the Scene page."""
    if not panel_state.entries:
        widgets.note("No structure is open.")
    for entry in panel_state.entries:
        with widgets.scope(str(entry.source)):
            _structure(widgets, panel_state, entry)
    _view(widgets, panel_state)
    draw_panes(widgets, panel_state)


def _structure(widgets: Widgets, panel_state: PanelState, entry: CatalogueEntry) -> None:
    number, first = entry.source, panel_state.entries[0]
    source = find_source(panel_state.scene, number)
    widgets.heading(f"{entry.name}, {entry.atom_count:,} atoms")
    commands: dict[str, Action] = {
        "Visible": SetSource(number, visible=not source.visible),
        "Centre": Centre(Matching("all", number), zoom=True),
        "Close": Close(number),
        "Superpose": Superpose(number, first.source),
        "Put back": SetSource(number, transform=None),
        "Reset torsions": ClearTorsions(number),
    }
    idle = {"Superpose": entry is first, "Put back": not source.transform}
    idle["Reset torsions"] = not source.edits
    off = [label for label in idle if idle[label]]
    widgets.commands(commands, 3, ["Visible"] * source.visible, off)
    if widgets.hovered == f"{number}/Superpose":
        widgets.hint = f"Moves it onto {first.name} by structure. The Compare page has more."
    if entry.assemblies:
        named = {f"Assembly {name}": name for name in entry.assemblies[:_MOST_ASSEMBLIES]}
        assembly = widgets.choice({"As in the file": None, **named}, source.assembly, 4)
        if assembly != source.assembly:
            widgets.ask(SetSource(number, assembly=assembly))
    draw_crystal(widgets, entry, source)


def _view(widgets: Widgets, panel_state: PanelState) -> None:
    style = panel_state.scene.style
    reach = 2 * panel_state.status.bounds.radius
    widgets.heading("View")
    states = {"Orthographic": style.orthographic, "Slab": style.slab}
    widgets.commands(
        {
            "Orthographic": SetStyle(orthographic=not style.orthographic),
            "Slab": SetStyle(slab=None if style.slab else (0.0, reach)),
        },
        on=[label for label in states if states[label]],
    )
    if style.slab:
        (front, back), span = style.slab, (-reach, reach)
        cut = partial(_cut, widgets)
        widgets.slider(
            "Front", front, span, lambda at: cut(min(at, back - _THINNEST_SLAB), back), "%.1f Å"
        )
        widgets.slider(
            "Back", back, span, lambda at: cut(front, max(at, front + _THINNEST_SLAB)), "%.1f Å"
        )
    widgets.caption("Background", widgets.label_px)
    if colour := widgets.swatches(_BACKGROUNDS):
        widgets.ask(SetStyle(background=colour))


def _cut(widgets: Widgets, front: float, back: float) -> None:
    widgets.ask(SetStyle(slab=(front, back)))
