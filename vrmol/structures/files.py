"""Opens the files of a scene's structures, and keeps each open while the scene uses it."""

import contextlib
import copy
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple
from weakref import WeakValueDictionary

from msgspec import structs

from vrmol.chemistry.outline import outline
from vrmol.chemistry.table import AtomTable
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError, InputWarning
from vrmol.core.stored import Reused
from vrmol.formats.molecule import open_molecule
from vrmol.formats.structures.reader import read_library
from vrmol.model.copies import Copies, assembly_copies, single_copy
from vrmol.model.frames import Frames, HeldFrames, Molecule, TrajectoryFrame
from vrmol.model.library import Library
from vrmol.model.read_ahead import ReadAheadFrames
from vrmol.model.structure import Structure
from vrmol.scene.crystals import NO_PACKING, Packing
from vrmol.scene.state import Source
from vrmol.structures.additions import Additions
from vrmol.structures.catalogue import CatalogueEntry
from vrmol.structures.crystals import check_crystals, lack_of, packed_copies
from vrmol.structures.fitting import fitted
from vrmol.structures.opened import OpenStructure, OpenStructures
from vrmol.structures.subsets import with_only
from vrmol.structures.torsions import Torsions
from vrmol.structures.watched import Stamp, WatchedFrames, stamps_of

# The structures that a Python program holds, by the paths that stand for them in scenes.
IN_MEMORY: WeakValueDictionary[str, Molecule] = WeakValueDictionary()
_KEPT_PACKINGS = 4
OUTLINED_ATOMS = 100_000  # With fewer, the finished picture is so near that an outline would flash.


@dataclass(frozen=True)
class _OpenFile:
    molecule: Molecule
    stamps: tuple[Stamp, ...] = ()
    library: Reused[Library] | None = None
    assemblies: dict[str | None, Copies] = field(default_factory=dict)
    packings: dict[Packing, Copies] = field(default_factory=dict)
    by_name: dict[str, Structure] = field(default_factory=dict)

    def named(self, name: str) -> Structure:
        """The structure under the scene's name for it; the same object each time."""
        structure = self.molecule.structure
        return self.by_name.setdefault(name, replace(structure, name=name or structure.name))

    def assembly(self, name: str | None) -> Copies:
        """The copies of an assembly; the same object each time."""
        if name not in self.assemblies:
            self.assemblies[name] = assembled(self.molecule.structure, name)
        return self.assemblies[name]

    def copies(self, source: Source) -> Copies:
        """Those of its crystal or of its assembly. The newest few of a crystal are kept."""
        if source.packing == NO_PACKING or lack_of(self.molecule, source.packing):
            return self.assembly(source.assembly)
        if source.packing not in self.packings:
            self.packings[source.packing] = packed_copies(self.molecule, source.packing)
        self.packings[source.packing] = copies = self.packings.pop(source.packing)
        if len(self.packings) > _KEPT_PACKINGS:
            del self.packings[next(iter(self.packings))]
        return copies

    @cached_property
    def torsions(self) -> Torsions:
        return Torsions(self.molecule.structure)


class _FileKey(NamedTuple):
    number: int
    paths: tuple[str, ...]  # The structure, and then its trajectories.
    make_whole: bool
    fit: bool
    molecule: int
    reading: int
    fit_atoms: str
    smoothing: int
    only: tuple[str, ...]

    @property
    def files(self) -> tuple[object, ...]:
        """What is read, whatever is then done to its time steps."""
        return self.number, self.paths, self.molecule, self.reading, self.only


class StructureFiles:
    """Opens a scene's files, and keeps each open while the scene uses it."""

    def __init__(self) -> None:
        self._open: dict[_FileKey, _OpenFile] = {}
        self._additions = Additions()

    def contents(
        self,
        sources: tuple[Source, ...],
        settings: PlaybackSettings,
        on_outline: Callable[[OpenStructures], None] | None = None,
    ) -> OpenStructures:
        """The open structures of `sources`.

        If the last file to be read is large, `on_outline` is given the contents as soon as
        its atoms are known. It is then only an outline: see `vrmol.chemistry.outline`."""
        keys = [_key(each, settings) for each in sources]
        unread = [key for key in keys if key not in self._open]

        def offer(table: AtomTable) -> None:
            if on_outline and len(table) >= OUTLINED_ATOMS and len(unread[-1].paths) == 1:
                frames = HeldFrames((TrajectoryFrame(table.coordinates),))
                known = self._open | {unread[-1]: _OpenFile(Molecule(outline(table), frames))}
                with contextlib.suppress(InputError):  # The finished structure will be judged.
                    on_outline(_joined(sources, [known[key] for key in keys]))

        for key in unread:
            outlined = offer if key is unread[-1] and not key.only else None
            opened = self._reopen(key) or self._cut_from_open(key) or _open(key, outlined)
            self._open[key] = self._with_library(opened)
        check_crystals(sources, [self._open[key].molecule for key in keys])
        return self._additions.added_to(_joined(sources, [self._open[key] for key in keys]))

    def adopt(
        self,
        entry: CatalogueEntry,
        structure: Structure,
        settings: PlaybackSettings,
        last: tuple[int, TrajectoryFrame],
    ) -> None:
        """Takes over a structure that another process has read, and the time step that it read
        last. The files are then needed only for other time steps."""
        if entry.opened_as:
            self._additions.adopt(entry.opened_as, entry.heat_map.error if entry.heat_map else None)
        if (stamps := entry.stamps) and entry.opened_as and not entry.morphs:
            key = _key(entry.opened_as, settings)
            frames: Frames = HeldFrames((TrajectoryFrame(structure.coordinates),))
            if entry.time_steps > 1:
                frames = _opened_later(key, stamps, entry.time_steps, last)
            self._open[key] = _OpenFile(
                Molecule(structure, frames, entry.poses), stamps, entry.library
            )

    def unsmoothed(self, contents: OpenStructures, settings: PlaybackSettings) -> OpenStructures:
        """Another thread's structures, with files of their own, and as they were simulated."""
        sources = tuple(for_analysis(member.source, settings) for member in contents.members)
        for member, source in zip(contents.members, sources, strict=True):
            key, frames = _key(source, settings), member.own_frames
            self._additions.adopt(source, member.aligned_error)
            if not isinstance(frames, HeldFrames):
                frames = _opened_later(key, member.stamps, len(frames))
            self._open[key] = _OpenFile(Molecule(member.structure, frames), member.stamps)
        return self.contents(sources, settings)

    def keep_only(self, contents: OpenStructures) -> None:
        """Closes the files that `contents` does not use."""
        self._additions.keep_only(contents)
        for key, opened in list(self._open.items()):
            if not any(member.own_frames is opened.molecule.frames for member in contents.members):
                del self._open[key]
                opened.molecule.frames.close()

    def close(self) -> None:
        """Closes every file."""
        self.keep_only(OpenStructures())

    def _with_library(self, opened: _OpenFile) -> _OpenFile:
        """Adds the table of a file's records, which is read once for all its molecules."""
        molecule, stamps = opened.molecule, opened.stamps
        if opened.library or not (
            molecule.molecules > 1 or (molecule.poses and len(molecule.frames) > 1)
        ):
            return opened
        known = (each.library for each in self._open.values() if each.stamps[:1] == stamps[:1])
        library = next(filter(None, known), None) or Reused(read_library(Path(stamps[0].path)))
        return replace(opened, library=library)

    def _cut_from_open(self, key: _FileKey) -> _OpenFile | None:
        """Some atoms of a structure whose time steps are in memory need no second reading."""
        for other, opened in self._open.items() if key.only else ():
            done = len(other.only)
            same = key._replace(number=other.number, only=key.only[:done]) == other
            if same and done < len(key.only) and isinstance(opened.molecule.frames, HeldFrames):
                return _OpenFile(with_only(opened.molecule, key.only[done:]), opened.stamps)
        return None

    def _reopen(self, key: _FileKey) -> _OpenFile | None:
        """A structure that is open with other settings. If its files have changed, it stays."""
        for other, opened in self._open.items():
            if other.files == key.files:
                try:
                    return _open_unchanged(key, opened.stamps)
                except InputError as error:
                    warnings.warn(str(error), InputWarning, stacklevel=1)
                    return opened
        return None


def for_analysis(source: Source, settings: PlaybackSettings) -> Source:
    """A source that is read as the settings say, but for smoothing, which is only for the eye."""
    key = _key(source, settings)
    return structs.replace(
        source, make_whole=key.make_whole, fit=key.fit, fit_atoms=key.fit_atoms, smoothing=0
    )


def _key(source: Source, settings: PlaybackSettings) -> _FileKey:
    paths = source.path, *source.trajectories
    make_whole = settings.make_whole if source.make_whole is None else source.make_whole
    fit = settings.fit if source.fit is None else source.fit
    smoothing = settings.smoothing if source.smoothing is None else source.smoothing
    fit = fit or smoothing > 0  # The average of a tumbling molecule would be shrunken.
    atoms = (settings.fit_atoms if source.fit_atoms is None else source.fit_atoms).strip() * fit
    reading = source.molecule, source.reading
    return _FileKey(source.number, paths, make_whole, fit, *reading, atoms, smoothing, source.only)


def _open(key: _FileKey, on_read: Callable[[AtomTable], None] | None = None) -> _OpenFile:
    if held := IN_MEMORY.get(key.paths[0]):  # Each reader needs its own place in a trajectory.
        own = Molecule(held.structure, copy.deepcopy(held.frames))
        own = with_only(fitted(own, key.fit, key.fit_atoms, key.smoothing), key.only)
        if key.fit and len(own.frames) > 1:
            own = replace(own, frames=ReadAheadFrames(own.frames))
        return _OpenFile(own)
    path, *trajectories = map(Path, key.paths)
    molecule = open_molecule(
        path,
        trajectories,
        molecule=key.molecule,
        make_whole=key.make_whole,
        fit=key.fit and not key.fit_atoms,
        on_read=on_read,
    )
    molecule = fitted(molecule, bool(key.fit_atoms), key.fit_atoms, key.smoothing)
    molecule = with_only(molecule, key.only)
    stamps, frames = stamps_of(key.paths), molecule.frames
    if not isinstance(frames, HeldFrames):
        frames = WatchedFrames(_of_frames(stamps), len(frames), frames)
    return _OpenFile(replace(molecule, frames=frames), stamps)


def _open_unchanged(key: _FileKey, stamps: tuple[Stamp, ...]) -> _OpenFile:
    for stamp in stamps:
        stamp.check()
    return _open(key)


def _opened_later(
    key: _FileKey,
    stamps: tuple[Stamp, ...],
    count: int,
    last: tuple[int, TrajectoryFrame] | None = None,
) -> Frames:
    return WatchedFrames(
        _of_frames(stamps), count, lambda: _open_unchanged(key, stamps).molecule.frames, last
    )


def _of_frames(stamps: tuple[Stamp, ...]) -> tuple[Stamp, ...]:
    """The trajectories, or else the structure's own file."""
    return stamps[1:] or stamps


def _joined(sources: tuple[Source, ...], opened: list[_OpenFile]) -> OpenStructures:
    members: list[OpenStructure] = []
    for source, each in zip(sources, opened, strict=True):
        structure, frames = each.named(source.name), each.molecule.frames
        copies, first_atom = (
            each.copies(source),
            members[-1].atoms.stop if members else 0,
        )
        members.append(
            OpenStructure(
                source,
                structure,
                frames,
                copies,
                first_atom,
                each.torsions,
                each.stamps,
                each.molecule.poses,
                each.library,
            )
        )
    return OpenStructures(tuple(members))


def assembled(structure: Structure, assembly: str | None) -> Copies:
    """The copies of a structure's assembly of this name, or one copy for None."""
    if assembly is None:
        return single_copy(len(structure.atoms))
    for name, generators in structure.assemblies.items():
        if name.lower() == assembly.lower():
            return assembly_copies(generators)
    known = ", ".join(structure.assemblies) or "none"
    raise InputError(f"{structure.name} has no assembly {assembly!r}; it has {known}")
