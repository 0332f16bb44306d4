"""Writes a set of atoms as a short selection, by their names wherever names tell them apart.

A text of names keeps its atoms when they move, and when the file is edited.
"""

import re
from collections.abc import Iterator

import numpy as np

from vrmol.core.arrays import Ints, Mask, Names
from vrmol.model.elements import SYMBOLS
from vrmol.model.structure import Structure
from vrmol.selection.evaluate import select
from vrmol.selection.keywords import CLASSES, spread

_CLASSES = ("polymer", "water", "ligand", "ion", "hydrogen")
_MOST_GROUPS = 100  # Of chains, and of residues that have the same atoms chosen.
_LONGEST = 60_000  # Characters. With room to spare below the parser's limit.
_RUNS_IN_A_TEXT = 3_000


def describe_atoms(structure: Structure, chosen: Mask) -> list[str]:
    """Selections that together name just the chosen atoms. Only a scattered set needs several."""
    if chosen.all() or not chosen.any():
        return ["all" if chosen.any() else "none"]
    for word in _CLASSES:
        differs = CLASSES[word](structure) != chosen
        if differs.all() or not differs.any():
            return [f"not {word}" if differs.any() else word]
    for text in _candidates(structure, chosen):
        if text and len(text) < _LONGEST and np.array_equal(select(structure, text), chosen):
            return [text]
    runs = _runs(np.flatnonzero(chosen))
    starts = range(0, len(runs), _RUNS_IN_A_TEXT)
    return ["index " + "+".join(runs[start : start + _RUNS_IN_A_TEXT]) for start in starts]


def _candidates(structure: Structure, chosen: Mask) -> Iterator[str]:
    """Texts that are likely to be right, the shortest first. An empty one is none."""
    atoms = structure.atoms
    elements = np.isin(atoms.element, atoms.element[chosen])
    by_element = "elem " + _listed(np.array(SYMBOLS)[np.unique(atoms.element[chosen])])
    if np.array_equal(elements, chosen):
        yield by_element
    whole = spread(atoms.residue, chosen)
    if not (residues := _residues(structure, whole)):
        return
    if np.array_equal(whole, chosen):
        yield residues
        return
    if np.array_equal(whole & elements, chosen):
        yield f"({residues}) and {by_element}"
    for word in ("sidechain", "heavy"):
        if np.array_equal(whole & CLASSES[word](structure), chosen):
            yield f"({residues}) and {word}"
    yield f"({residues}) and name {_listed(atoms.name[chosen])}"
    yield f"({residues}) and not name {_listed(atoms.name[whole & ~chosen])}"
    yield _by_groups(structure, chosen)


def _by_groups(structure: Structure, chosen: Mask) -> str:
    """One term for the residues that are whole, and one for each set of names in the others."""
    atoms, start = structure.atoms, structure.residues.start
    counts = np.bincount(atoms.residue[chosen], minlength=len(structure.residues))
    groups: dict[str, list[int]] = {"": np.flatnonzero(counts == np.diff(start)).tolist()}
    for residue in np.flatnonzero((counts > 0) & (counts < np.diff(start))).tolist():
        own = slice(start[residue], start[residue + 1])
        names = f" and name {_listed(atoms.name[own][chosen[own]])}"
        if len(locations := set(atoms.altloc[own][chosen[own]])) < len(set(atoms.altloc[own])):
            names += f" and alt {_listed(np.array(list(locations)))}"
        groups.setdefault(names, []).append(residue)
        if len(groups) > _MOST_GROUPS:
            return ""
    terms = {
        names: _residues(structure, np.isin(atoms.residue, rows))
        for names, rows in groups.items()
        if rows
    }
    if not all(terms.values()) or sum(text.count(" and ") for text in terms.values()) > 200:
        return ""
    return " or ".join(f"({text}){names}" for names, text in terms.items())


def _residues(structure: Structure, whole: Mask) -> str:
    residues, chains = structure.residues, structure.chains
    chosen = whole[residues.start[:-1]]
    if chosen.all():
        return "all"
    if np.array_equal(np.isin(residues.name, residues.name[chosen]), chosen) and (
        len(set(residues.name[chosen])) < 4 < chosen.sum()
    ):
        return f"resn {_listed(residues.name[chosen])}"
    terms: dict[str, list[str]] = {}
    segmented = len(set(chains.name)) < len(set(zip(chains.name, chains.segment, strict=True)))
    for row in np.unique(residues.chain[chosen]).tolist():
        same = (chains.name == chains.name[row]) & (chains.segment == chains.segment[row])
        text = _in_chain(structure, same[residues.chain], chosen)
        text += f" and segi {_listed(chains.segment[[row]])}" * segmented
        terms.setdefault(text, []).append(chains.name[row])
    if len(terms) > _MOST_GROUPS:
        return ""
    return " or ".join(f"chain {_listed(np.array(own))}{text}" for text, own in terms.items())


def _in_chain(structure: Structure, in_chain: Mask, chosen: Mask) -> str:
    """What narrows a chain to its chosen residues."""
    residues, wanted = structure.residues, in_chain & chosen
    if np.array_equal(wanted, in_chain):
        return ""
    if np.array_equal(CLASSES["polymer"](structure)[residues.start[:-1]] & in_chain, wanted):
        return " and polymer"
    shared = wanted & np.isin(residues.number, residues.number[in_chain & ~chosen])
    terms = []
    if (plain := wanted & ~shared).any():
        terms.append("resi " + "+".join(_runs(np.unique(residues.number[plain]))))
    for row in np.flatnonzero(shared)[:_MOST_GROUPS].tolist():
        name, code = _listed(residues.name[[row]]), _listed(residues.insertion_code[[row]])
        terms.append(f"resi {residues.number[row]} and resn {name} and icode {code}")
    return f" and {terms[0]}" if len(terms) == 1 else f" and ({' or '.join(terms)})"


def _runs(numbers: Ints) -> list[str]:
    """Ascending numbers as ranges."""
    first = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 2) > 1)
    ends = zip(numbers[first].tolist(), numbers[np.r_[first[1:], 0] - 1].tolist(), strict=True)
    return [
        str(low) if low == high else f"{low}{':' if low < 0 else '-'}{high}" for low, high in ends
    ]


def _listed(names: Names) -> str:
    distinct = np.unique(names).tolist()
    if all(re.fullmatch(r"[A-Z0-9][A-Za-z0-9']*", name, re.ASCII) for name in distinct) and (
        "+".join(distinct).lower() not in ("or", "and", "not")
    ):
        return "+".join(distinct)
    return " ".join("'" + re.sub(r"[^A-Za-z0-9+_-]", "?", name) + "'" for name in distinct)
