"""Superposes a scene's structures, and says which commands make that part of the scene."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import check_morph_steps
from vrmol.commands.comparing import FitReport, Morph, Superpose
from vrmol.commands.structures import SetSource
from vrmol.core.arrays import Floats, Mask
from vrmol.core.errors import InputError
from vrmol.scene.comparisons import Comparison, MorphSteps
from vrmol.scene.names import resolve
from vrmol.scene.state import Scene
from vrmol.structures.opened import OpenStructure, OpenStructures
from vrmol.structures.selecting import select_atoms


@dataclass(frozen=True)
class Conformation:
    """One structure of a comparison, as it is shown, or as it is before its morph."""

    member: OpenStructure
    coordinates: Floats  # In its file's frame.
    frame: int
    chosen: Mask | None = None


def conformation_of(
    scene: Scene, contents: OpenStructures, coordinates: Floats, time_step: int, named: int | str
) -> Conformation:
    """The structure with this number, or the one that holds all the atoms of a selection."""
    chosen = None
    if isinstance(named, str):
        masks = select_atoms(contents, resolve(scene, named), coordinates)
        found = [pair for pair in zip(contents.members, masks, strict=True) if pair[1].any()]
        if not found:
            raise InputError(f"the selection {named!r} names no atom")
        if len(found) > 1:
            names = [member.structure.name for member, _ in found]
            raise InputError(
                f"the selection {named!r} has atoms of {' and '.join(names[:2])}; "
                f"keep it to one structure, as in: {names[0]} and ({named})"
            )
        member, chosen = found[0]
    else:
        member = contents.member(named)
    comparison = member.source.comparison
    if member.unmorphed and comparison and comparison.morph:
        start = member.frames.read(0).coordinates
        return Conformation(member, start, comparison.morph.start, chosen)
    return Conformation(member, coordinates[member.atoms], member.frame_at(time_step), chosen)


def fit_report(moving: Conformation, target: Conformation, request: Superpose) -> FitReport:
    """Superposes two structures, each in its file's frame. It changes nothing."""
    from vrmol.analysis.superpose import Side, superpose

    sides = (
        Side(each.member.structure, each.coordinates, each.chosen) for each in (moving, target)
    )
    fit = superpose(next(sides), next(sides), request.by, request.cutoff)
    scores = fit.rmsd, len(fit.pairs), fit.identity, fit.tm_score
    return FitReport(*scores, _rows(fit.transform), fit.chains, fit.warning)


def compared(
    moving: Conformation, target: Conformation, request: Superpose | Morph
) -> tuple[FitReport | None, Command | None]:
    """The fit that a request needs, and the command that moves or morphs the structure."""
    source, reference = moving.member.source, target.member.source.number
    if isinstance(request, Superpose) and not request.move:
        return fit_report(moving, target, request), None
    if source.number == reference:
        raise InputError(
            "a superposition needs two structures; to fit one part of a structure on another, "
            "open its file twice"
        )
    report, comparison = None, source.comparison
    if isinstance(request, Superpose):
        report = fit_report(moving, target, request)
    else:
        check_morph_steps(request.steps)
        is_whole = all(each.chosen is None or each.chosen.all() for each in (moving, target))
        if not (is_whole and comparison and comparison.reference == reference):
            report = fit_report(moving, target, Superpose(request.moving, request.target))
    if report:
        comparison = Comparison(reference, report.matrix, None, str(report), report.warning)
    assert comparison
    if isinstance(request, Morph):
        comparison = replace(
            comparison, morph=MorphSteps(request.steps, moving.frame, target.frame)
        )
    placement = _rows(target.member.transform @ np.array(comparison.matrix))
    return report, SetSource(source.number, transform=placement, comparison=comparison)


def _rows(matrix: Floats) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, matrix.tolist()))
