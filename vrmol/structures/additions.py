"""Gives open structures their morphs and their aligned errors, and keeps each while it is used."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path

import numpy as np

from vrmol.core.errors import InputError, InputWarning
from vrmol.core.stored import Reused
from vrmol.formats.tokens import read_aligned_error
from vrmol.model.aligned_error import AlignedError
from vrmol.model.frames import Frames
from vrmol.scene.state import Source
from vrmol.structures.opened import OpenStructure, OpenStructures


class Additions:
    """What structures have besides their own files' atoms and time steps."""

    def __init__(self) -> None:
        self._morphs: dict[Hashable, Frames] = {}
        self._errors: dict[Hashable, Reused[AlignedError] | None] = {}

    def added_to(self, contents: OpenStructures) -> OpenStructures:
        """The structures with all that their sources ask for, or an `InputError`."""
        members = []
        for member in contents.members:
            if member.source.aligned_error:
                member = replace(member, aligned_error=self._aligned_error(member))
            if key := _morph_key(member, contents):
                if key not in self._morphs:
                    self._morphs[key] = _morph(member, contents)
                steps, own = self._morphs[key], member.frames
                member = replace(member, frames=steps, unmorphed=own, poses=False, library=None)
            members.append(member)
        return OpenStructures(tuple(members))

    def adopt(self, source: Source, aligned_error: Reused[AlignedError] | None) -> None:
        """Takes over the aligned error that another process has read."""
        self._errors[_error_key(source)] = aligned_error

    def keep_only(self, contents: OpenStructures) -> None:
        """Forgets what `contents` does not use."""
        morphs = {_morph_key(member, contents) for member in contents.members}
        errors = {_error_key(member.source) for member in contents.members}
        self._morphs = {key: kept for key, kept in self._morphs.items() if key in morphs}
        self._errors = {key: kept for key, kept in self._errors.items() if key in errors}

    def _aligned_error(self, member: OpenStructure) -> Reused[AlignedError] | None:
        source = member.source
        if (key := _error_key(source)) not in self._errors and source.aligned_error:
            try:
                read = read_aligned_error(Path(source.aligned_error.path), member.structure)
                self._errors[key] = Reused(read)
            except InputError as error:
                if not (source.aligned_error.found or source.only):
                    raise
                warnings.warn(f"{error}; it is left out", InputWarning, stacklevel=1)
                self._errors[key] = None
        return self._errors[key]


def _error_key(source: Source) -> Hashable:
    file = source.aligned_error
    read = source.number, source.path, source.molecule, source.only, source.reading
    return file and (file.path, file.found, *read)


def _morph_key(member: OpenStructure, contents: OpenStructures) -> Hashable:
    comparison, reference = member.source.comparison, contents.reference_of(member)
    if not (comparison and comparison.morph and reference):
        return None
    return comparison, _Identity(member.own_frames), _Identity(reference.own_frames)


class _Identity:
    """Compares a value by `is`, and keeps it alive so that no other takes its address."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and self._value is other._value


def _morph(member: OpenStructure, contents: OpenStructures) -> Frames:
    from vrmol.analysis.morphing import morph

    comparison, reference = member.source.comparison, contents.reference_of(member)
    assert comparison and comparison.morph and reference
    start, end = (
        each.own_frames.read(min(frame, len(each.own_frames) - 1)).coordinates
        for each, frame in ((member, comparison.morph.start), (reference, comparison.morph.end))
    )
    transform = np.array(comparison.matrix)
    return morph(
        member.structure, start, reference.structure, end, transform, comparison.morph.count
    )
