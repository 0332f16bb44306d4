"""The page that compares: one structure with another, or a prediction with its aligned error."""

from collections.abc import Callable

from vrmol.commands.checks import find_source
from vrmol.commands.comparing import EndMorph, Morph, Pairing, Superpose
from vrmol.commands.looks import Colour
from vrmol.commands.requests import Action
from vrmol.commands.structures import SetSource
from vrmol.core.arrays import Ints
from vrmol.scene.comparisons import DEVIATION_TITLE
from vrmol.scene.picks import Matching
from vrmol.scene.state import Paint
from vrmol.selection.parser import model_selection
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.ui.graph import draw_legend
from vrmol.ui.pages.aligned_error import AlignedErrorPage
from vrmol.ui.pages.selecting import selection_prompt
from vrmol.ui.panel_state import PanelState
from vrmol.ui.theme import ACCENT, TEXT
from vrmol.ui.widgets import Widgets

_ALL, _TYPE = "All chains", "Type…"
_MOST_CHAINS = 4  # With buttons of their own.
_PAIRINGS: dict[str, Pairing] = {"By structure": "structure", "By sequence": "sequence"}
_HINTS = {
    "Superpose": "Moves it onto the other, leaves outliers out, and tells how well they fit.",
    "Morph": "Superposes it, and plays it into the other's conformation.",
    "Deviation": "Colours each residue by its distance from its counterpart.",
}


class _SideChoice:
    """The structure and the atoms on one side of a superposition."""

    def __init__(self, title: str) -> None:
        self._title = title
        self.source: int | None = None
        self._atoms: str | None = None

    def draw(
        self,
        widgets: Widgets,
        state: PanelState,
        entries: list[CatalogueEntry],
        usual: CatalogueEntry,
    ) -> int | str:
        """Offers `entries`, and gives the choice as `Superpose` takes it."""
        if self.source not in [entry.source for entry in entries]:
            self.source, self._atoms = usual.source, None
        widgets.heading(self._title)
        with widgets.scope(self._title):
            names = {entry.name: entry.source for entry in entries}
            if (chosen := widgets.choice(names, self.source, min(len(names), 3))) != self.source:
                self.source, self._atoms = chosen, None
            entry = next(each for each in entries if each.source == self.source)
            self._draw_atoms(widgets, state, entry)
        if self._atoms is None:
            return entry.source
        return f"{model_selection(entry.name)} and ({self._atoms})"

    def _draw_atoms(self, widgets: Widgets, state: PanelState, entry: CatalogueEntry) -> None:
        chains = [each.chain for each in entry.sequences if each.chain.isalnum()]
        texts: dict[str, str | None] = {_ALL: None}
        if len(chains) > 1:
            texts |= {name: f"chain {name}" for name in chains[:_MOST_CHAINS]}
        on = next((label for label, text in texts.items() if text == self._atoms), _TYPE)
        labels = [*texts, _TYPE]
        unit = (widgets.width + widgets.gap) / (len(labels) + 2)
        for label in labels:
            width = unit * (2 if label in (_ALL, _TYPE) else 1)
            if label != _ALL:
                widgets.same_row()
            if widgets.button(label, width - widgets.gap, label == on):
                if label == _TYPE:
                    widgets.open(selection_prompt(state.scene, self._take, self._atoms or ""))
                else:
                    self._atoms = texts[label]
        if on == _TYPE:
            widgets.note(self._atoms or "")

    def _take(self, matching: Matching) -> None:
        self._atoms = matching.text


class ComparePage:
    """Superposition and morphs, or the heat map of an aligned error."""

    def __init__(self, texture_of: Callable[[Ints], int]) -> None:
        self._errors = AlignedErrorPage(texture_of)
        self._moving, self._fixed = _SideChoice("Move"), _SideChoice("Onto")
        self._by: Pairing = "structure"
        self._shows_errors: bool | None = None  # None until the user chooses.

    def draw(self, widgets: Widgets, state: PanelState) -> None:
        """Draws the Compare page."""
        shown = self._shows_errors
        if shown is None:
            shown = any(entry.heat_map for entry in state.entries)
        if (
            chosen := widgets.choice({"Two structures": False, "Aligned error": True}, shown)
        ) != shown:
            self._shows_errors = chosen
        if chosen:
            self._errors.draw(widgets, state)
        elif len(state.entries) < 2:
            widgets.note("Open a second structure, to superpose it on this one.")
        else:
            self._draw_superposition(widgets, state)

    def _draw_superposition(self, widgets: Widgets, state: PanelState) -> None:
        entries = state.entries
        moving = self._moving.draw(widgets, state, entries, entries[-1])
        others = [entry for entry in entries if entry.source != self._moving.source]
        fixed = self._fixed.draw(widgets, state, others, others[0])
        assert self._moving.source is not None
        source = find_source(state.scene, self._moving.source)
        comparison = source.comparison
        is_morphing = bool(comparison and comparison.morph)
        widgets.heading("Fit")
        self._by = widgets.choice(_PAIRINGS, self._by)
        commands: dict[str, Action] = {
            "Superpose": Superpose(moving, fixed, self._by),
            "Put back": SetSource(source.number, transform=None),
            "Morph": EndMorph(source.number) if is_morphing else Morph(moving, fixed),
            "Deviation": Colour("deviation"),
        }
        on = ["Morph"] * is_morphing + ["Deviation"] * (
            Paint("deviation") in state.scene.look.paints
        )
        widgets.commands(commands, on=on, off=[] if source.transform else ["Put back"])
        widgets.hint = _HINTS.get(widgets.hovered or "", widgets.hint)
        if comparison and comparison.reference == self._fixed.source:
            widgets.note(comparison.summary, TEXT)
            if comparison.warning:
                widgets.note(f"Warning: {comparison.warning}.", ACCENT)
        for legend in state.status.legends:  # A headset shows no other.
            if legend.title == DEVIATION_TITLE:
                widgets.heading(legend.title)
                draw_legend(widgets, legend)
