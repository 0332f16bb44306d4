"""The colour scheme `values`: the user's own numbers on a ramp."""

import warnings

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.core.errors import InputWarning
from vrmol.drawing.colours.schemes import Scheme
from vrmol.drawing.colours.swatches import along
from vrmol.drawing.drawing import Legend
from vrmol.model.structure import ResidueKind, Structure
from vrmol.model.value_rows import ValueRows, order_counts
from vrmol.scene.user_values import UserValues, parse_ramp
from vrmol.structures.opened import OpenStructure, OpenStructures

NO_VALUE = (112, 116, 122)  # Of a polymer, whose usual colours would pass for values.
_LEAST_SIDE = 0.1  # Of the larger side of zero, for zero to be the middle of the ramp.
_MOST_NAMED = 12


def values_scheme(values: UserValues | None, contents: OpenStructures) -> Scheme:
    """One scale for all structures. It warns of the rows that match none of them."""
    members = [
        m for m in contents.members if not values or values.source in (None, m.source.number)
    ]
    found = _matched(values, members) if values else {}
    known = np.concatenate([np.empty(0), *(each[~np.isnan(each)] for each in found.values())])
    ramp: Floats = np.zeros((2, 3))
    low, high, legend = 0.0, 1.0, None
    if values and len(known):
        ramp, (low, high) = _ramp(values, known)
        ticks = tuple(
            (at, f"{low + at * (high - low) + 0.0:.{_digits(low, high)}g}") for at in (0, 0.5, 1)
        )
        legend = Legend(values.title, ramp[::4].round().astype(np.uint8), ticks)

    def colours(structure: Structure) -> Floats:
        own = found.get(id(structure), np.full(len(structure.atoms), np.nan))
        result, missing = along(ramp, (own - low) / (high - low)), np.isnan(own)
        result[missing] = np.nan
        if any(member.structure is structure for member in members):
            result[missing & structure.atoms_of_kind(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)] = (
                NO_VALUE
            )
        return result

    return Scheme(colours, legend)


def _digits(low: float, high: float) -> int:
    """Enough to tell the ticks apart, and to write 1200 without an exponent."""
    largest = max(abs(low), abs(high))
    needed = 3 + int(np.log10(largest / (high - low)).clip(0, 5))
    return max(needed, min(int(np.log10(largest)) + 1, 6))


def _ramp(values: UserValues, known: Floats) -> tuple[Floats, tuple[float, float]]:
    """253 evenly spaced colours, and the values at their ends."""
    colours, points = parse_ramp(values.ramp)
    low, high = float(known.min()), float(known.max())
    if min(-low, high) >= _LEAST_SIDE * (reach := max(-low, high)):
        low, high = -reach, reach
    if low == high:
        low, high = low - max(abs(low), 1), high + max(abs(low), 1)
    low, high = values.span or ((points[0], points[-1]) if points else (low, high))
    stops, fine = points or np.linspace(low, high, len(colours)), np.linspace(low, high, 253)
    ramp = np.column_stack([np.interp(fine, stops, each) for each in np.transpose(colours)])
    return ramp, (low, high)


def _matched(values: UserValues, members: list[OpenStructure]) -> dict[int, Floats]:
    """Each atom's value, by the `id` of its structure."""
    rows, found = ValueRows.unpacked(values.rows), {}
    met = np.zeros(len(rows.values), bool)
    for member in members:
        found[id(member.structure)], own = rows.for_atoms(member.structure)
        met |= own
    for fault in _faults(rows, met, members[0].structure) if members else ():
        warnings.warn(f"{values.title}: {fault}", InputWarning, stacklevel=1)
    return found


def _faults(rows: ValueRows, met: Mask, first: Structure) -> list[str]:
    count, faults = len(met), []
    if rows.is_by_order:
        return [] if met.all() else [order_mismatch(count, first)]
    if len(unmet := np.flatnonzero(~met)):
        what = "residue or atom" if rows.keys[-1].any() else "residue"
        verb = "matches" if len(unmet) == 1 else "match"
        faults.append(f"{len(unmet):,} of {count:,} rows {verb} no {what}: {_named(rows, unmet)}")
    order = np.lexsort(rows.keys)
    keys, numbers = rows.keys[:, order], rows.values[order]
    differ = (keys[:, 1:] == keys[:, :-1]).all(axis=0) & (numbers[1:] != numbers[:-1])
    if len(again := np.sort(order[1:][differ])):
        repeats = "1 row repeats" if len(again) == 1 else f"{len(again):,} rows repeat"
        faults.append(f"{repeats} an earlier one, and the last value counts: {_named(rows, again)}")
    return faults


def order_mismatch(count: int, structure: Structure) -> str:
    """Says that so many values in order do not fit a structure."""
    counts = ", ".join(f"{number:,} {what}" for what, number in order_counts(structure).items())
    return f"there are {count:,} values, but {structure.name} has {counts}"


def _named(rows: ValueRows, chosen: Ints) -> str:
    more = len(chosen) - _MOST_NAMED
    names = ", ".join(map(rows.label, chosen[:_MOST_NAMED].tolist()))
    return f"{names} and {more:,} more" if more > 0 else names
