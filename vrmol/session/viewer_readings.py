"""Takes the structures of a running viewer from its loader, whose reading the indices count in."""

import contextlib
from collections.abc import Callable
from functools import partial

from vrmol.bus.hub import Hub
from vrmol.bus.shared import Shared, SupersededError
from vrmol.core.errors import InputError
from vrmol.model.frames import Frames, Molecule
from vrmol.scene.names import name_of
from vrmol.scene.state import SUPPLIED, Scene, Source
from vrmol.session.matching import Readings
from vrmol.session.parts import atoms_of, parts_of
from vrmol.session.readings import FileReading, is_unchanged, title_in
from vrmol.structures.subsets import with_only
from vrmol.structures.watched import Stamp
from vrmol.workers import events as e

_TRIES = 10


class ViewerReadings:
    """What the loader has read, now and earlier."""

    def __init__(self, hub: Hub) -> None:
        self._hub = hub
        self._stamps: dict[tuple[object, ...], Stamp] = {}  # Of each structure's last reading.
        self._catalogue: object = None

    def of(self, scene: Scene) -> Readings:
        """Those of a scene's structures that the loader holds."""
        for _ in range(_TRIES):
            with contextlib.suppress(SupersededError):  # A newer time step has just come.
                return self._of(scene, self._hub.latest(e.TimeStep), self._hub.latest(e.Supplied))
        return {}

    def note_build(self) -> None:
        """Remembers what the open files were like."""
        step = self._hub.latest(e.TimeStep)
        if step and step.catalogue and step.catalogue != self._catalogue:
            self._catalogue = step.catalogue
            with contextlib.suppress(SupersededError):
                for entry in step.catalogue.load().entries:
                    if entry.opened_as and entry.stamps:
                        self._stamps[_file_key(entry.opened_as)] = entry.stamps[0]

    def check_change(self, before: Scene, after: Scene) -> None:
        """Refuses a change, such as undoing a close, that would read an edited file anew and so
        put the scene's measurements on other atoms."""
        held = set(map(_reading_key, before.sources))
        for source in after.sources:
            stamp = None if _reading_key(source) in held else self._stamps.get(_file_key(source))
            if stamp and not is_unchanged(stamp) and _names_atoms_of(after, source):
                raise InputError(
                    f"{source.path}: has changed since it was read, so its picked atoms would "
                    "move; save the scene, and open that"
                )

    def _of(self, scene: Scene, step: e.TimeStep | None, supplied: e.Supplied | None) -> Readings:
        if not (step and step.catalogue):
            return {}
        wanted, readings = {_reading_key(each): each for each in scene.sources}, {}
        moved = supplied.coordinates.load() if supplied else {}
        for entry, part in zip(
            step.catalogue.load().entries, step.drawing.load().parts, strict=True
        ):
            if source := entry.opened_as and wanted.get(_reading_key(entry.opened_as)):
                structure, coordinates = part.atoms.structure, moved.get(source.number)
                fits = coordinates is not None and len(coordinates) == len(structure.atoms)
                frames: Callable[[], Frames] | None = None
                if supplied and source.path.startswith(SUPPLIED):
                    frames = partial(_frames_of, supplied.molecules, source)
                readings[source.number] = FileReading(
                    structure,
                    next(iter(entry.stamps), None),
                    title_in(entry.library.value, source.molecule) if entry.library else None,
                    frames,
                    coordinates if fits else None,
                )
        return readings


def _frames_of(molecules: Shared[dict[str, Molecule]], source: Source) -> Frames:
    """A copy, so that the program's own trajectory stays at its time step."""
    return with_only(molecules.load()[source.path], source.only).frames


def _file_key(source: Source) -> tuple[object, ...]:
    return source.number, source.path, source.reading


def _reading_key(source: Source) -> tuple[object, ...]:
    return *_file_key(source), source.trajectories, source.molecule, source.only


def _names_atoms_of(scene: Scene, source: Source) -> bool:
    names = {each.number: name_of(each) for each in scene.sources}
    return any(n == source.number for part in parts_of(scene) for n, _ in atoms_of(part, names))
