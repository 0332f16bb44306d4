"""The page that saves pictures and files."""

import re
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from vrmol.commands import requests
from vrmol.commands.checks import find_source
from vrmol.commands.interactions import ExportInteractions
from vrmol.commands.records import SaveComplex
from vrmol.commands.requests import Action
from vrmol.config.profiles import change_settings
from vrmol.core.errors import InputError
from vrmol.display.shortcuts import PICTURE_SIZES
from vrmol.scene.file_names import suggested_stem
from vrmol.scene.picks import source_of
from vrmol.scene.state import Scene, Source
from vrmol.ui.pages.browser import Browser, containing, within
from vrmol.ui.panel_state import PanelState
from vrmol.ui.prompt import Prompt
from vrmol.ui.widgets import Widgets

# For each button, the suffix and the request.
_SAVED: dict[str, tuple[str, Callable[[str], Action]]] = {
    "Scene": (".vrmol", requests.SaveScene),
    "Scene with files": (".vrmolz", requests.SaveScene),
    "Snapshot": (".png", requests.Snapshot),
    "Measurements": (".csv", requests.ExportMeasurements),
    "Interactions": (".csv", ExportInteractions),
    "Profile": (".toml", requests.SaveProfile),
    "PDB": (".pdb", requests.SaveStructure),
    "mmCIF": (".cif", requests.SaveStructure),
    "Complex": (".pdb", SaveComplex),
    **{
        f"Surface {form.upper()}": (f".{form}", requests.ExportSurface)
        for form in ("glb", "ply", "obj", "stl")
    },
}
_SUFFIXES = {suffix for suffix, _ in _SAVED.values()} | {".svg", ".ent", ".mmcif", ".gz", ".xz"}


def _with_suffix(name: str, suffix: str) -> str:
    """A dot in a name, as in `pH7.4`, does not start a suffix."""
    return name if Path(name).suffix.lower() in _SUFFIXES else name + suffix


def _usual_structure(scene: Scene) -> int:
    """The selection's structure, or else the last that has been moved, or else the first."""
    moved = [source.number for source in reversed(scene.sources) if source.transform]
    numbers = source_of(scene.selection), *moved, scene.sources[0].number
    return next(number for number in numbers if number is not None)


def _picture_size(panel_state: PanelState) -> tuple[int, int]:
    window = panel_state.status.settings.window
    return window.picture_width, window.picture_height


def _sizing(width: int, height: int) -> requests.ChangeSettings:
    return requests.ChangeSettings({"window.picture_width": width, "window.picture_height": height})


def _take_size(widgets: Widgets, panel_state: PanelState, text: str) -> None:
    if not (found := re.fullmatch(r"([0-9]{1,9})(?:\s*[x×*,]\s*|\s+)([0-9]{1,9})", text.lower())):
        raise InputError("write a width and a height, as in 2400 x 1800")
    request = _sizing(*map(int, found.groups()))
    change_settings(panel_state.status.settings, request.values)  # Raises if it is too large.
    widgets.ask(request)


class SavePage:
    """The page that saves the scene, pictures, structures and surfaces."""

    def __init__(self, hide_panel: Callable[[], None]) -> None:
        self._browser, self._hide_panel = Browser(), hide_panel
        self._scene_file: str | None = None
        self._transparent = False
        self._structure: int | None = None  # The user's choice of what PDB and mmCIF save.

    def draw(self, widgets: Widgets, panel_state: PanelState) -> None:
        """Draws the page."""
        self._follow(panel_state.scene_file)
        self._draw_picture(widgets, panel_state)
        widgets.heading("Save")
        off = [] if panel_state.scene.measurements else ["Measurements"]
        off += [] if panel_state.annotations.interactions else ["Interactions"]
        what = widgets.grid(list(_SAVED), 3, off=off)
        source = self._choose_structure(widgets, panel_state)
        if what in ("PDB", "mmCIF") and source:
            request = partial(requests.SaveStructure, source=source.number)
            self.offer_file(widgets, panel_state, what, _SAVED[what][0], request, [source])
        elif what:
            self.offer(widgets, panel_state, what)
        if widgets.hovered in ("PDB", "mmCIF"):
            widgets.hint = "One structure at this time step, as it has been moved and edited."
        elif widgets.hovered == "Scene with files":
            widgets.hint = "One file to send, with the structures, trajectories and maps inside."
        self._browser.draw(widgets, None)

    def offer(self, widgets: Widgets, panel_state: PanelState, what: str) -> None:
        """Asks for a file's name. Suggests a new name, so that one more press saves. A scene keeps
        its last name."""
        suffix, request = _SAVED.get(what) or (".png", self._picture_request(panel_state))
        self.offer_file(widgets, panel_state, what, suffix, request)

    def offer_file(
        self,
        widgets: Widgets,
        panel_state: PanelState,
        what: str,
        suffix: str,
        request: Callable[[str], Action],
        named_after: Sequence[Source] = (),
    ) -> None:
        """`offer` for a file that the caller makes the request for."""
        sources = () if what == "Profile" else named_after or panel_state.scene.sources
        self._follow(panel_state.scene_file)
        kept = panel_state.scene_file if what == "Scene" else None
        name = Path(kept).name if kept else suggested_stem(sources) + suffix
        widgets.open(
            Prompt(
                f"{what}: save in {self._browser.folder.path}",
                partial(self._save, widgets, suffix, request),
                name,
                "Save",
                remark=partial(self._warning, widgets, suffix),
                after_caret=len(suffix) if name.endswith(suffix) else 0,
            )
        )

    def _choose_structure(self, widgets: Widgets, panel_state: PanelState) -> Source | None:
        """Offers the structures, if there are several, and gives the one to save."""
        names = {entry.name: entry.source for entry in panel_state.entries}
        if len(names) < 2:
            return None
        is_open = self._structure in names.values()
        now = self._structure if is_open else _usual_structure(panel_state.scene)
        assert now is not None
        widgets.heading("Structure for PDB and mmCIF")
        with widgets.scope("Structure"):
            if (chosen := widgets.choice(names, now, min(len(names), 3))) != now:
                self._structure = chosen
        return find_source(panel_state.scene, chosen)

    def _draw_picture(self, widgets: Widgets, panel_state: PanelState) -> None:
        now = _picture_size(panel_state)
        widgets.heading("The view at full quality, {} × {} pixels".format(*now))
        sizes = {"{}×{}".format(*size): size for size in PICTURE_SIZES}
        if (size := widgets.choice(sizes, now)) != now:
            widgets.ask(_sizing(*size))
        typed = Prompt(
            "Width and height in pixels",
            partial(_take_size, widgets, panel_state),
            "{} x {}".format(*now),
        )
        widgets.actions(
            {
                "Save picture": partial(self.offer, widgets, panel_state, "Picture"),
                "Another size…": partial(widgets.open, typed),
                "No background": self._toggle_transparent,
            },
            on=["No background"] * self._transparent,
        )

    def _toggle_transparent(self) -> None:
        self._transparent = not self._transparent

    def _picture_request(self, panel_state: PanelState) -> Callable[[str], Action]:
        size = _picture_size(panel_state)
        return partial(requests.SavePicture, size=size, transparent=self._transparent)

    def _follow(self, scene_file: str | None) -> None:
        """Goes to the folder of a scene that was just opened or saved, and may be led away."""
        if scene_file and scene_file != self._scene_file:
            self._browser.folder.path = Path(scene_file).parent
        self._scene_file = scene_file

    def _warning(self, widgets: Widgets, suffix: str, name: str) -> str:
        listing = self._browser.folder.listing(widgets.now_s)
        name = _with_suffix(name.strip().strip('"'), suffix)
        alike = containing(listing.files, name.casefold()) if listing else ()
        if name in alike:
            return "This replaces a file of that name."
        folds_case = sys.platform != "linux" and name.casefold() in map(str.casefold, alike)
        return "This may replace a file whose name differs only in case." if folds_case else ""

    def _save(
        self, widgets: Widgets, suffix: str, request: Callable[[str], Action], name: str
    ) -> None:
        path = within(self._browser.folder.path, name)
        widgets.ask(request(_with_suffix(str(path), suffix)))
        if request is requests.Snapshot:
            self._hide_panel()
