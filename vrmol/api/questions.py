"""What a program can ask of a viewer, besides what the declared requests answer."""

import contextlib
import reprlib

import numpy as np

from vrmol.api.answers import CameraState, StructureInfo
from vrmol.api.arguments import as_text
from vrmol.api.conversions import structure_number
from vrmol.api.picks import PickCallback
from vrmol.api.running_viewer import RunningViewer
from vrmol.bus.shared import SupersededError
from vrmol.commands.questions import ListAtoms
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.scene.atom_table import Atom
from vrmol.scene.camera import Camera
from vrmol.scene.names import name_of
from vrmol.scene.picks import Matching
from vrmol.scene.state import SUPPLIED, Scene
from vrmol.session.changes import present_camera
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.structures.placement import matrix_of
from vrmol.workers import events as e


class Questions(RunningViewer):
    """The methods of a `Viewer` that change nothing. Each sees all the calls before it."""

    def structures(self) -> list[StructureInfo]:
        """The open structures, in the order in which they were opened."""
        sources, entries = self._scene().sources, {each.source: each for each in self._entries()}
        return [
            StructureInfo(
                name_of(source),
                source.number,
                None if source.path.startswith(SUPPLIED) else source.path,
                entry.atom_count,
                entry.time_steps,
                entry.chains,
                entry.assemblies,
                source.visible,
                tuple(map(tuple, matrix_of(source.transform).tolist())),
            )
            for source in sources
            if (entry := entries.get(source.number))
        ]

    def coordinates(self, selection: str = "all") -> Floats:
        """The (N, 3) places in Å of a selection's atoms at this time step, in file order."""
        return self._do(ListAtoms(Matching(as_text(selection)))).coordinates

    def camera(self) -> CameraState:
        """The present view, which `set_camera` goes back to."""
        self._scene()
        if self._session.viewpoint.framing.camera is None:
            self._await_camera()
        camera = present_camera(self._session.hub, self._session.viewpoint) or Camera()
        return CameraState(camera.centre, camera.radius, camera.rotation)

    def time_step(self) -> int:
        """The time step that is shown, from 0."""
        self._scene()
        hub, history = self._session.hub, self._session.history
        self._await_display(
            lambda: bool((s := hub.latest(e.TimeStep)) and s.seeks == history.scene.playback.seeks)
        )
        return step.time_step if (step := hub.latest(e.TimeStep)) else 0

    def views(self) -> list[str]:
        """The names of the stored views, in their order."""
        return [view.name for view in self._scene().views]

    def focus(self) -> Atom | None:
        """The atom that the user is looking at, if there is one."""
        self._check_open()
        track = self._session.hub.latest(e.HeadTrack)
        return self._describe(track.focus.ref) if track and track.focus else None

    def picked(self) -> Atom | None:
        """The atom that the user last picked, to select, label or measure it."""
        self._check_open()
        return self._describe(self._picks.last) if self._picks.last else None

    def on_pick(self, callback: PickCallback | None) -> None:
        """Calls a function with each `Atom` that the user picks, in place of any earlier one.

        It runs on a thread of its own, and may use the viewer. None ends the calls.
        """
        self._check_open()
        if not (callback is None or callable(callback)):
            raise InputError(f"a function is needed here, not {reprlib.repr(callback)}")
        self._picks.follow(callback)

    def _scene(self) -> Scene:
        self._check_open()
        self._flush(self._open_batch())
        return self._session.history.scene

    def aligned_error(self, structure: str | int | None = None) -> Floats:
        """A copy of a structure's predicted aligned error, or of the first that has one.

        `[i, j]` is the expected error in Å of token j, once the prediction is aligned on token i.
        """
        number = None if structure is None else structure_number(structure, self._lookup)
        for entry in self._entries():
            if entry.heat_map and number in (None, entry.source):
                return np.array(entry.heat_map.error.value.matrix)
        named = "no structure has a" if structure is None else f"{structure} has no"
        raise InputError(f"{named} predicted aligned error; open its file after the model")

    def _entries(self) -> tuple[CatalogueEntry, ...]:
        while True:
            self._check_open()
            step = self._session.hub.latest(e.TimeStep)
            with contextlib.suppress(SupersededError):  # A newer one has just come.
                return step.catalogue.load().entries if step and step.catalogue else ()
