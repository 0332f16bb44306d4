"""Evaluates PyMOL's selections over a workspace's objects, and finds what a name stands for."""

import operator
import re
import time
from collections.abc import Callable, Collection
from functools import reduce

import numpy as np

from vrmol.core.arrays import Ints, Mask, Names
from vrmol.core.errors import InputError
from vrmol.model.elements import HYDROGEN, IS_METAL
from vrmol.pml import matching
from vrmol.pml.colours import find_colour
from vrmol.pml.grammar import CLASSES, NUMBERS, Term, parse_selection
from vrmol.pml.objects import AtomSet, PmlObject, in_order
from vrmol.pml.residue_letters import in_sequence
from vrmol.pml.topology import extended, neighbours, polar_atoms, rings_of
from vrmol.pml.vocabulary import completed
from vrmol.pml.workspace import Workspace
from vrmol.selection import keywords
from vrmol.selection.distances import within_across

_EQUAL = 1e-4
_COMPARE: dict[str, Callable[..., Mask]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    **dict.fromkeys(("=", "=="), lambda values, limit: np.abs(values - limit) < _EQUAL),
    "!=": lambda values, limit: np.abs(values - limit) >= _EQUAL,
}
_SHORTEST_KEYWORD = 3
REPS = {  # What each word of `show` stands for.
    **{name: (name,) for name in ("lines", "nonbonded", "sticks", "nb_spheres", "spheres")},
    **{name: (name,) for name in ("cartoon", "ribbon", "surface", "mesh", "dots", "labels")},
    **{name: (name,) for name in ("dashes", "angles", "dihedrals", "cell", "everything")},
    "wire": ("lines", "nonbonded"),
    "licorice": ("sticks", "nb_spheres"),
}


def select(space: Workspace, text: str) -> AtomSet:
    """The atoms that a selection names now, in the objects' order."""
    found = _evaluate(space, parse_selection(text))
    return {own: found[own] for own in space.objects if own in found}


def select_some(space: Workspace, text: str) -> AtomSet:
    """`select`, for a word that needs an atom."""
    if not (found := select(space, text)):
        raise InputError(f"no atom matches {text[:80]!r}")
    return found


def all_names(space: Workspace) -> list[str]:
    """Those of objects, selections, groups, maps, meshes and measurements."""
    notes, measured = space.notes, (each.group for each in space.measurements.values())
    names = [*(own.name for own in space.objects), *space.named, *notes.groups, *notes.maps]
    return list(dict.fromkeys([*names, *notes.surfaces, *filter(None, measured)]))


def names_matching(space: Workspace, pattern: str, known: Collection[str] = ()) -> list[str]:
    """The names that fit a pattern in any case, with the members of groups among them."""
    known, pattern = known or all_names(space), pattern.lstrip("%?")
    found = [pattern] if pattern in known else []
    found = found or [name for name in known if matching.is_like(name.lower(), pattern.lower())]
    found = found or [name for name in known if name.lower() == f"{pattern.lower()}_"]
    for name in found:  # It grows.
        found += [each for each in space.notes.groups.get(name, ()) if each not in found]
    return found


def names_in(space: Workspace, text: str) -> list[str]:
    """The names that a list such as `a b*`, `a or b` or `all` holds; none if it holds more."""
    found, known = [], all_names(space)
    for each in re.findall(r"[^\s()]+", text):
        own = names_matching(space, "*" if each.lower() == "all" else each, known)
        parts = [names_matching(space, part, known) for part in each.split("+")] if not own else []
        if not (own or all(parts) or each.lower() in ("or", "|", "+") or "*" in each):
            return []
        found += own + [name for part in parts for name in part]
    return list(dict.fromkeys(found))


def _each(space: Workspace, atoms_of: Callable[[PmlObject], Mask]) -> AtomSet:
    return {own: mask for own in space.objects if (mask := atoms_of(own)).any()}


def _changed(atoms: AtomSet, change: Callable[[PmlObject, Mask], Mask]) -> AtomSet:
    return {own: new for own, mask in atoms.items() if (new := change(own, mask)).any()}


def _union(one: AtomSet, other: AtomSet) -> AtomSet:
    return one | {own: mask | one[own] if own in one else mask for own, mask in other.items()}


def _both(one: AtomSet, other: AtomSet) -> AtomSet:
    return _changed({o: m for o, m in one.items() if o in other}, lambda o, m: m & other[o])


def _less(one: AtomSet, other: AtomSet) -> AtomSet:
    return _changed(one, lambda own, mask: mask & ~other[own] if own in other else mask)


def _evaluate(space: Workspace, term: Term) -> AtomSet:
    if time.thread_time() > space.end_s:
        raise InputError("the time that a script may take is up")
    if term.word in ("%", "model"):
        return _named(space, term.text)
    if not term.operands:
        return _each(space, lambda own: _described(space, own, term))
    operands = (_evaluate(space, each) for each in term.operands)
    if term.word in ("and", "or"):
        return reduce(_both if term.word == "and" else _union, operands)
    first, *rest = operands
    match term.word:
        case "not":
            return _less(_each(space, lambda own: own.filled(True)), first)
        case "-":
            return _less(first, rest[0])
        case "in" | "like":
            fields = ("resi", "name", "resn", "chain", "segi")[: 5 if term.word == "in" else 2]
            known = {key for own, mask in rest[0].items() for key in _labels(own, fields)[mask]}
            return _changed(first, lambda o, mask: mask & np.isin(_labels(o, fields), list(known)))
        case "around" | "expand":
            near = _near(space, first, term.value)
            return near if term.word == "expand" else _less(near, first)
        case "within":
            return _both(first, _near(space, rest[0], term.value))
        case "near_to":
            return _less(_both(first, _near(space, rest[0], term.value)), rest[0])
        case "beyond":
            return _less(first, _near(space, rest[0], term.value))
        case "gap":
            return _beyond_gap(space, first, term.value)
        case "first" | "last":
            ordered = in_order({own: first[own] for own in space.objects if own in first})
            end = 0 if term.word == "first" else -1
            ends = [ordered[end]] if ordered else []
            return {own: np.arange(len(own.colours)) == atoms[end] for own, atoms in ends}
    return _changed(first, lambda own, mask: _widened(own, mask, term))


def _labels(own: PmlObject, fields: tuple[str, ...]) -> Names:
    return reduce(np.char.add, (np.char.add(own.columns.texts(each), "/") for each in fields))


def _near(space: Workspace, atoms: AtomSet, distance: float) -> AtomSet:
    if distance < 0:
        raise InputError("selection: a distance is 0 Å or more")
    masks = [atoms[own] if own in atoms else own.filled(False) for own in space.objects]
    found = within_across([own.located for own in space.objects], masks, distance, False)
    return {own: mask for own, mask in zip(space.objects, found, strict=True) if mask.any()}


def _beyond_gap(space: Workspace, atoms: AtomSet, gap: float) -> AtomSet:
    """The atoms whose spheres are more than `gap` from all of these atoms' spheres."""
    far = _less(_each(space, lambda own: own.filled(True)), atoms)
    for own, mask in atoms.items():
        for radius in np.unique(own.numbers("vdw")[mask]).tolist():
            some = {own: mask & (own.numbers("vdw") == radius)}
            for other in {r for each in far for r in each.numbers("vdw").tolist()}:
                near = _near(space, some, max(gap + radius + other, 0))
                far = _less(far, {o: m & (o.numbers("vdw") == other) for o, m in near.items()})
    return far


def _widened(own: PmlObject, atoms: Mask, term: Term) -> Mask:
    columns = own.columns
    match term.word:
        case "byres":
            return keywords.spread(columns.residue, atoms)
        case "bycalpha":
            alpha = columns.having("name", "CA") & columns.having("elem", "C")
            return keywords.spread(columns.residue, atoms) & alpha
        case "bychain":
            segments, segment = columns.column("segi")
            return keywords.spread(columns.column("chain")[1] * len(segments) + segment, atoms)
        case "bysegi":
            return keywords.spread(columns.column("segi")[1], atoms)
        case "bymolecule":
            return keywords.spread(columns.molecule, atoms)
        case "byring":
            return rings_of(columns.bonds, atoms)
        case "extend":
            return extended(columns.bonds, atoms, int(term.value))
        case "neighbor" | "bound_to":
            return neighbours(columns.bonds, atoms) & (~atoms | (term.word == "bound_to"))
    return own.filled(True)


def _described(space: Workspace, own: PmlObject, term: Term) -> Mask:
    columns, atoms, word, text = own.columns, own.structure.atoms, term.word, term.text
    if word in NUMBERS:
        return _COMPARE[text](own.numbers(word), np.float32(term.value))
    match word:
        case "all" | "present" | "none":
            return own.filled(word != "none")
        case "state":
            return own.filled(any(matching.matching_numbers(_states(own), text)))
        case "enabled":
            return own.filled(own.member.source.visible)
        case "visible":
            return own.shown
        case "hetatm":
            return columns.hetero
        case "bonded":
            return columns.bonded
        case "hydrogens":
            return atoms.element == HYDROGEN
        case "metals":
            return IS_METAL[atoms.element]
        case "donors" | "acceptors":
            return polar_atoms(own.structure, word == "donors")
        case "resi":
            return matching.matching_residues(columns, text)
        case "index" | "id" | "rank":
            numbers = atoms.serial if word == "id" else getattr(columns, word)
            return matching.matching_numbers(numbers, text)
        case "rep":
            names = [rep for each in text.split("+") for rep in REPS[completed(each, REPS, "rep")]]
            return own.shown if "everything" in names else np.any([*map(own.rep, names)], axis=0)
        case "color":
            return own.colours == find_colour(text, space.notes.colours)
        case "pepseq":
            return in_sequence(own, text)
    return (
        columns.classes[word] if word in CLASSES else matching.matching_texts(columns, word, text)
    )


def _states(own: PmlObject) -> Ints:
    return np.arange(1, len(own.member.frames) + 1)


def _named(space: Workspace, text: str) -> AtomSet:
    """A name, a pattern or a list. Failing that: the start of a name or of a keyword, the user's
    selection for `sele`, or one of vrmol's own classes, such as `protein`."""
    known, word = all_names(space), text.lower().lstrip("%")
    names = names_matching(space, text, known)
    if not names and "+" in text.strip("+"):
        return reduce(_union, (_named(space, part) for part in text.split("+") if part))
    if not (names or "*" in text or text[0] == "?"):
        begun = [name for name in known if name.lower().startswith(word)]
        classes = sorted({full for each, full in CLASSES.items() if each.startswith(word)})
        if word in ("sele", "pk1") and space.scene.selection:
            return space.atoms_of(space.scene.selection)
        if word in keywords.CLASSES and len(begun) != 1:
            return _each(space, lambda own: keywords.CLASSES[word](own.structure))
        if classes and len(word) >= _SHORTEST_KEYWORD:
            return _evaluate(space, Term(classes[0]))
        if len(begun) != 1:
            completed(text, {*map(str.lower, known), *CLASSES}, "object, selection or keyword")
            raise InputError(f"vrmol has no object or selection {text[:40]!r}")
        names = names_matching(space, begun[0], known)
    found = {own: own.filled(True) for own in space.objects if own.name in names}
    return reduce(_union, (space.named[name] for name in names if name in space.named), found)
