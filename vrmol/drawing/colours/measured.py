"""The colours that follow the time step or the focus: deviation, and predicted aligned error.

The palette paints their atoms grey and says which those are. The colours go over that for each
time step, so neither a glance nor a step lays the paints on again.
"""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vrmol.core.arrays import Floats, Ints
from vrmol.core.errors import InputError, InputWarning
from vrmol.core.stored import Reused
from vrmol.drawing.colours import swatches
from vrmol.drawing.colours.deviations import ResidueMatch, deviations, residue_matches
from vrmol.drawing.colours.schemes import SCHEME_TABLE, deviation_legend
from vrmol.drawing.drawing import Legend, Palette
from vrmol.geometry.fit import transformed
from vrmol.model.aligned_error import ERROR_RANGE
from vrmol.scene.picks import Selection
from vrmol.structures.locating import chosen_atoms
from vrmol.structures.opened import OpenStructure, OpenStructures

_DEVIATION_RANGES = (1, 2, 4, 6, 10, 20, 40)  # Å at the end of the scale.
_IN_RANGE = 90  # Per cent of the residues.


@dataclass(frozen=True, eq=False)
class MeasuredColours:
    """A finished palette, and what it was made from."""

    palette: Palette
    painted: Palette  # Before these colours.
    matches: tuple[ResidueMatch, ...] = ()
    warned: frozenset[str] = field(default_factory=frozenset)  # The schemes that had no data.


def with_measured_colours(
    painted: Palette,
    contents: OpenStructures,
    coordinates: Floats,
    foci: Sequence[Selection | None] = (),
    selection: Selection | None = None,
    old: MeasuredColours | None = None,
) -> MeasuredColours:
    """Fills in a palette's `measured` atoms. It is `old`'s palette if no colour has changed.

    Aligned error is relative to the first of `foci` that has atoms, or else to the `selection`.
    """
    schemes = {scheme for scheme, _, _ in painted.measured}
    if not schemes:
        return MeasuredColours(painted, painted)
    places: dict[tuple[str, int], Floats] = {}  # Of each atom on the ramp, or NaN.
    legends, matches = painted.legends, old.matches if old else ()
    if "deviation" in schemes:
        matches = residue_matches(contents, contents.split(coordinates), matches)
        most = _deviation_range(matches)
        for index, values in deviations(contents, contents.split(coordinates), matches).items():
            places["deviation", index] = values / most
        legends = _replaced(legends, deviation_legend(most))
    if "pae" in schemes:
        for index, member in enumerate(contents.members):
            if error := member.aligned_error:
                is_fixed = (
                    member.source.aligned_error and member.source.aligned_error.from_selection
                )
                ranked = (selection, *foci) if is_fixed else (*foci, selection)
                tokens = _focus_tokens(member, contents, coordinates, ranked)
                row = np.append(error.value.matrix[tokens].mean(axis=0), np.nan)
                places["pae", index] = row[error.value.atom_token] / ERROR_RANGE
    empty = frozenset(schemes - {scheme for scheme, _ in places})
    for scheme in empty - (old.warned if old else frozenset()):
        warnings.warn(_NO_DATA[scheme], InputWarning, stacklevel=1)
    titles = {legend.title for name in empty if (legend := SCHEME_TABLE[name].legend)}
    legends = tuple(legend for legend in legends if legend.title not in titles)
    same = old.palette if old and old.painted is painted else None
    parts = _coloured(painted, places, same)
    if same and parts == same.parts and _ticks(legends) == _ticks(same.legends):
        return MeasuredColours(same, painted, matches, empty)
    return MeasuredColours(Palette(parts, legends), painted, matches, empty)


_RAMPS = {"deviation": swatches.DEVIATION, "pae": swatches.ALIGNED_ERROR}
_NO_DATA = {
    "deviation": "deviation needs two structures with chains to compare; the atoms stay grey",
    "pae": "no structure has a predicted aligned error, so the atoms stay grey; "
    "name its file after the model",
}


def _coloured(
    painted: Palette, places: dict[tuple[str, int], Floats], old: Palette | None
) -> tuple[Reused[Ints], ...]:
    changed: dict[int, Ints] = {}
    for scheme, index, atoms in painted.measured:
        if (values := places.get((scheme, index))) is not None:
            if index not in changed:
                changed[index] = painted.parts[index].value.copy()
            known = atoms[~np.isnan(values[atoms])]
            changed[index][known, :3] = swatches.along(_RAMPS[scheme], values[known]) + 0.5
    parts = list(painted.parts)
    for index, colours in changed.items():
        is_same = old and np.array_equal(old.parts[index].value, colours)
        parts[index] = old.parts[index] if old and is_same else Reused(colours)
    return tuple(parts)


def _deviation_range(matches: Sequence[ResidueMatch]) -> float:
    """It suits the most distant of a few frames, so that it holds still in a film."""
    widest = (max(match.sampled_distances, key=np.sum) for match in matches)
    needed = np.percentile(np.concatenate([[0.0], *widest]), _IN_RANGE)
    return next((most for most in _DEVIATION_RANGES if most >= needed), _DEVIATION_RANGES[-1])


def _replaced(legends: tuple[Legend, ...], new: Legend) -> tuple[Legend, ...]:
    return tuple(new if legend.title == new.title else legend for legend in legends)


def _ticks(legends: tuple[Legend, ...]) -> list[object]:
    return [legend.ticks for legend in legends]


def _focus_tokens(
    member: OpenStructure,
    contents: OpenStructures,
    coordinates: Floats,
    ranked: Sequence[Selection | None],
) -> Ints:
    """The tokens of the focus. If that is elsewhere, the nearest one; with none, the middle one."""
    assert member.aligned_error
    error = member.aligned_error.value
    found: list[tuple[OpenStructure, Ints]] = []
    for selection in ranked:
        with contextlib.suppress(InputError):  # Its structure has been closed.
            found = found or list(chosen_atoms(contents, selection, coordinates))
    for holder, atoms in found:
        if holder is member and (tokens := error.atom_token[atoms]).max() >= 0:
            return np.unique(tokens[tokens >= 0])
    points = transformed(coordinates[member.atoms][error.token_atom], member.transform)
    centre = points.mean(axis=0)
    for holder, atoms in found[:1]:
        centre = transformed(coordinates[holder.atoms][atoms], holder.transform).mean(axis=0)
    return np.linalg.norm(points - centre, axis=1).argmin()[None]
