"""Matches a saved scene to its files as they are now, and makes it whole again for saving.

A *whole* scene has all its parts, and a record of each structure's file. The scene that is shown
lacks the parts whose files or atoms are gone, and keeps them in `Scene.kept`. In a whole scene, the
atoms of those parts have indices from `UNMATCHED` up, which mean nothing but through the record.
"""

import contextlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PurePath

import numpy as np
from msgspec.structs import replace

from vrmol.core.arrays import Ints
from vrmol.core.errors import InputError
from vrmol.core.version import __version__
from vrmol.formats.inputs import is_bare_topology
from vrmol.scene.maps import DENSITY, MAP_REPRESENTATIONS
from vrmol.scene.names import name_of
from vrmol.scene.picks import PickedBond, TorsionEdit
from vrmol.scene.state import Paint, Scene, Show, Source
from vrmol.scene.unresolved import AtomIdentity, FileRecord, Kept, KeptPart, ScenePart
from vrmol.session import parts
from vrmol.session.identities import identity_name
from vrmol.session.readings import (
    FileReading,
    digest_as_read,
    file_digest,
    molecules_titled,
    read_source,
)
from vrmol.structures.torsions import Torsions

UNMATCHED = 10**9
_MOST_NAMED = 50_000  # Atoms with an identity. Others are kept aside if their file changes.
_MOST_TOLD = 20
Readings = Mapping[int, FileReading]  # By source number.


@dataclass(frozen=True)
class WholeScene:
    """A scene as a file holds it."""

    scene: Scene
    records: Mapping[int, FileRecord]  # By source number.


def whole_scene(scene: Scene, readings: Readings) -> WholeScene:
    """Puts back what is kept, and names the atoms. Structures with no reading are read."""
    sources = {each.number: each for each in scene.sources}
    names = _names([*scene.sources, *scene.kept.values("structure")])
    shown = list(parts.parts_of(scene))
    indices: dict[int, set[int]] = {number: set() for number in names}
    room = _MOST_NAMED  # The rules come last, as only they can name so many.
    for part in sorted(shown, key=lambda each: isinstance(each.value, Show | Paint)):
        for number, index in parts.atoms_of(part, names)[:room] if room else ():
            room -= index not in indices[number]
            indices[number].add(index)
    unmatched: dict[int, list[AtomIdentity]] = {number: [] for number in sources}
    added = [
        _with_unmatched_atoms(each, names, unmatched)
        for each in scene.kept.parts
        if parts.structures_of(each.part) <= set(names)
        and all(n in sources and sources[n].molecule == molecule for n, molecule, _ in each.atoms)
    ]
    records = {each.source: each for each in scene.kept.records}
    for number, source in sources.items():
        record = _record_of(source, readings.get(number), sorted(indices[number]))
        records[number] = replace(record, atoms=(*record.atoms, *unmatched[number]))
    return WholeScene(replace(parts.with_parts(scene, shown, added), kept=Kept()), records)


def _names(sources: Collection[Source]) -> dict[int, str]:
    return {each.number: name_of(each) for each in sources}


def _with_unmatched_atoms(
    kept: KeptPart, names: Mapping[int, str], unmatched: dict[int, list[AtomIdentity]]
) -> ScenePart:
    new = {}
    for number, _, atom in kept.atoms:
        new[number, atom.index] = index = UNMATCHED + len(unmatched[number])
        unmatched[number].append(replace(atom, index=index))

    def renumber(number: int, index: int, _: str) -> int | None:
        return new.get((number, index), None if number in unmatched else index)

    return parts.with_atoms(kept.part, names, renumber)


def _record_of(source: Source, reading: FileReading | None, indices: list[int]) -> FileRecord:
    if reading is None and indices:
        with contextlib.suppress(InputError):
            reading = read_source(source)
    if reading is None:
        return FileRecord(source.number, file_digest(source.path) or None, __version__)
    count = len(reading.structure.atoms)
    digest = digest_as_read(reading.stamp) if reading.stamp and not reading.is_from_python else None
    atoms = tuple(reading.lookup.identify(index) for index in indices if index < count)
    return FileRecord(source.number, digest, __version__, False, count, reading.title, atoms)


class _Matcher:
    """Renumbers the atoms of one structure. It reads the file only if it has to."""

    def __init__(self, source: Source, record: FileRecord, digest: Callable[[str], str]) -> None:
        self.source, self._record = source, record
        self._identities = {atom.index: atom for atom in record.atoms}
        self.has_changed = record.sha256 is not None and record.sha256 != digest(source.path)
        read_alike = record.sha256 is None or record.read_by == __version__
        self.keeps_indices = read_alike and not self.has_changed
        self._is_another = False  # A library has lost the molecule, and shows another.
        if self.has_changed and record.title is not None:
            found = molecules_titled(source.path, record.title)
            if source.molecule not in found:
                self._is_another = len(found) != 1
                self.source = replace(source, molecule=0 if self._is_another else found[0])

    @property
    def is_as_saved(self) -> bool:
        """Whether every index means what it did."""
        none_is_kept = max(self._identities, default=0) < UNMATCHED
        return self.keeps_indices and none_is_kept and not self._record.in_file_order

    @cached_property
    def reading(self) -> FileReading:
        return read_source(self.source)

    @cached_property
    def torsions(self) -> Torsions:
        return Torsions(self.reading.structure)

    @cached_property
    def _by_row(self) -> Ints | None:
        """The index of the atom at each place in the file, if the scene counts those."""
        with contextlib.suppress(InputError):  # Whoever shows it will say what is wrong.
            if (
                self._record.in_file_order
                and (rows := self.reading.structure.file_rows) is not None
            ):
                return np.argsort(rows)
        return None

    def _gathered(self, index: int) -> int:
        rows = self._by_row
        return int(rows[index]) if rows is not None and index < len(rows) else index

    @property
    def remark(self) -> str:
        text = f"{PurePath(self.source.path).name} has changed since the scene was made"
        return text + f", and no longer has one molecule {self._record.title}" * self._is_another

    def identity(self, index: int) -> AtomIdentity | None:
        """None if the index was past the last atom. One that was not saved matches nothing."""
        if known := self._identities.get(index):
            return known
        if self.keeps_indices and index < len(self.reading.structure.atoms):
            return replace(self.reading.lookup.identify(self._gathered(index)), index=index)
        count = 0 if self.keeps_indices else self._record.atom_count
        return None if count is not None and index >= count else AtomIdentity(index, alike=0)

    def renumber(self, index: int, level: str) -> int | None:
        if self.keeps_indices and not (index >= UNMATCHED and index in self._identities):
            return self._gathered(index)
        if (atom := self.identity(index)) is None:
            return None
        try:
            if self._is_another:
                raise LookupError("no longer matches")
            return self.reading.lookup.find(atom, level)
        except LookupError as error:
            raise LookupError(f"{identity_name(atom)} of {name_of(self.source)} {error}") from error

    def kept_identity(self, index: int) -> AtomIdentity | None:
        """Once the scene is saved with another molecule, like names must not attach to that."""
        atom = self.identity(index)
        return replace(atom, ordinal=-1) if atom and self._is_another else atom


def has_no_saved_atom(source: Source, record: FileRecord) -> bool:
    """Whether the scene names atoms of a structure, and its file now has none of them."""
    matcher = _Matcher(source, record, file_digest)
    for atom in record.atoms:
        with contextlib.suppress(LookupError):
            matcher.renumber(atom.index, "atom")
            return False
    return bool(record.atoms)


def shown_scene(
    whole: WholeScene, missing: Collection[str], warn: Callable[[str], None], readings: Readings
) -> Scene:
    """The scene for the files as they are now. What has changed is named to `warn`.

    `readings` has the structures that a viewer holds, whatever has become of their files.
    """
    scene, digest, matchers, absent = whole.scene, cache(file_digest), {}, []
    for source in scene.sources:
        record = whole.records.get(source.number, FileRecord(source.number))
        present = tuple(path for path in source.trajectories if path not in missing)
        if source.path in missing or (
            source.trajectories and not present and is_bare_topology(Path(source.path))
        ):
            absent.append(record)
            continue
        record = replace(record, sha256=None) if source.number in readings else record
        matchers[source.number] = _Matcher(replace(source, trajectories=present), record, digest)
        if source.number in readings:
            matchers[source.number].reading = readings[source.number]
    for remark in dict.fromkeys(each.remark for each in matchers.values() if each.has_changed):
        warn(remark)
    maps = {each.number for each in scene.maps.sources if each.path not in missing}
    as_saved = all(each.is_as_saved for each in matchers.values())
    no_map_is_left = bool(scene.maps.sources) and not maps
    names, shown, kept, faults = _names(scene.sources), [], [], []
    for part in parts.parts_of(scene):
        description = parts.describe(part)
        if (
            parts.structures_of(part) <= set(matchers)
            and parts.map_of(part) in (None, DENSITY[0], *maps)
            and not (part.kind == "trajectory" and part.value in missing)
            and not (part.kind == "aligned error" and part.value.path in missing)
            and not (no_map_is_left and _needs_a_map(part))
        ):
            try:
                shown.append(part if as_saved else _matched(part, names, matchers))
                continue
            except LookupError as error:
                faults.append(description := f"{description}: {error}")
        kept.append(KeptPart(part, description, _kept_atoms(part, names, matchers)))
    for fault in faults[:_MOST_TOLD]:
        warn(f"kept, but not shown: {fault}")
    if len(faults) > _MOST_TOLD:
        warn(f"kept, but not shown: {len(faults) - _MOST_TOLD:,} more; see the panel's Open page")
    scene = parts.without_repeats(parts.with_parts(scene, shown))
    return replace(scene, kept=Kept(tuple(kept), tuple(missing), tuple(absent)))


def _needs_a_map(part: ScenePart) -> bool:
    value = part.value
    is_drawn = isinstance(value, Show) and value.representation in MAP_REPRESENTATIONS
    return is_drawn or (isinstance(value, Paint) and value.scheme == "map")


def _matched(part: ScenePart, names: Mapping[int, str], matchers: dict[int, _Matcher]) -> ScenePart:
    """A part with today's indices, or a `LookupError` that names all of its faults."""
    faults: dict[str, None] = {}

    def renumber(number: int, index: int, level: str) -> int | None:
        try:
            return matchers[number].renumber(index, level) if number in matchers else index
        except LookupError as error:
            faults[str(error)] = None
            return None

    new = parts.with_atoms(part, names, renumber)
    if faults:
        raise LookupError(", and ".join(list(faults)[:4]))
    value = new.value
    if isinstance(value, Source):
        return replace(new, value=replace(value, molecule=matchers[value.number].source.molecule))
    if isinstance(value, TorsionEdit | PickedBond):
        matcher = matchers[min(parts.structures_of(new))]
        try:
            if new != part or not matcher.keeps_indices:
                if isinstance(value, TorsionEdit):
                    matcher.torsions.moving(value.atoms)
                else:
                    matcher.torsions.of_bond(value.atom.index, value.turning)
        except InputError as error:
            raise LookupError(f"its bond no longer matches ({error})") from error
    return new


def _kept_atoms(
    part: ScenePart, names: Mapping[int, str], matchers: dict[int, _Matcher]
) -> tuple[tuple[int, int, AtomIdentity], ...]:
    """Of the structures that are open. The records of the others are kept whole."""
    return tuple(
        (number, matchers[number].source.molecule, atom)
        for number, index in parts.atoms_of(part, names)
        if number in matchers and (atom := matchers[number].kept_identity(index))
    )
