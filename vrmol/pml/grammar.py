"""Parses PyMOL's selections, macros included, with PyMOL's own order of operators.

vrmol's language is a mixture with VMD's, and binds `neighbor` and `byres` differently.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NoReturn

from vrmol.core.errors import InputError
from vrmol.pml.vocabulary import number

_MOST_DEPTH = 100
_MOST_TOKENS = 20_000
_TOKEN = re.compile(r"""[<>=!]=|[()!&|<>=]|(?:"[^"]*"|[^\s()!&|<>=])+""")
_COMPARISONS = ("<", "<=", ">", ">=", "=", "==", "!=")
_MACRO_FIELDS = ("model", "segi", "chain", "resi", "name")


def _spellings(text: str) -> dict[str, str]:
    """Each group is a word and its other spellings."""
    return {each: group.split("/")[0] for group in text.split() for each in group.split("/")}


# How tightly each operator binds.
_PREFIX = {"not": 7, "bound_to": 5, "first": 3, "last": 3, "bycalpha": 3, "neighbor": 2}
_PREFIX |= dict.fromkeys(("byres", "bychain", "bysegi", "byobject", "bymolecule", "byring"), 2)
_INFIX = {"and": 6, "-": 6, "or": 4, "in": 4, "like": 4, "within": 3, "near_to": 3, "beyond": 3}
_POSTFIX = {"gap": 8, "around": 3, "expand": 3, "extend": 3}
_OPERATORS = _spellings(
    "not/! bound_to/bto. first last bycalpha/bca. neighbor/neighbour/nbr. "
    "byres/byresidue/byresi/br. bychain/bc. bysegi/bysegment/byseg/bs. byobject/byobj/bo. "
    "bymolecule/bymol/bm. byring and/& - or/|/+ in like/l. within/w. near_to/nto. beyond/be. "
    "gap around/a. expand/x. extend/xt."
)
FIELDS = _spellings(
    "name/n. elem/element/symbol/e. resn/resname/r. resi/resid/residue/resident/i. chain/c. "
    "segi/segid/segment/s. alt/altloc ss model/object/m./o. index/idx. id rank rep color/colour "
    "pepseq/ps. state"
)
NUMBERS = _spellings("b q x y z formal_charge/fc. partial_charge/pc.")
CLASSES = _spellings(
    "all/* none hetatm/het hydrogens/hydro/h. visible/v. enabled polymer/pol. polymer.protein "
    "polymer.nucleic organic/org. inorganic/ino. solvent/sol. guide metals backbone/bb. "
    "sidechain/sc. bonded donors/don./hbd. acceptors/acc./hba. present/pr."
)
KEYWORDS = _OPERATORS | FIELDS | NUMBERS | CLASSES


@dataclass(frozen=True)
class Term:
    """A node of a selection's tree. A name of an object or a selection has the word `%`."""

    word: str
    operands: tuple["Term", ...] = ()
    text: str = ""  # A field's values, a name, or a comparison.
    value: float = 0.0  # A distance, or what is compared with.


@lru_cache(maxsize=1024)
def parse_selection(text: str) -> Term:
    """The tree of a selection, or an `InputError` that says where it goes wrong."""
    return _SelectionParser(text.replace("−", "-")).whole()


class _SelectionParser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)[::-1]
        self._depth = 0
        if len(self._tokens) > _MOST_TOKENS:
            raise InputError(f"a selection has at most {_MOST_TOKENS:,} words")

    @property
    def _next(self) -> str:
        return self._tokens[-1].lower() if self._tokens else ""

    def _take(self, what: str) -> str:
        if self._next in ("", ")"):
            self._expected(what)
        return self._tokens.pop()

    def _expected(self, what: str) -> NoReturn:
        found = repr(self._tokens[-1][:40]) if self._tokens else "the end"
        raise InputError(f"selection: expected {what}, found {found}")

    def whole(self) -> Term:
        term = self._expression(0)
        if self._tokens:
            raise InputError("selection: a ')' closes nothing")
        return term

    def _expression(self, outer: int) -> Term:
        """Takes the operators that bind more tightly than `outer`."""
        self._depth += 1
        left, height = self._operand(), self._depth
        while self._next not in ("", ")"):
            word = _OPERATORS.get(self._next, "")
            explicit = word in _INFIX or word in _POSTFIX
            binding = (_INFIX | _POSTFIX)[word] if explicit else 1  # Side by side is `or`.
            if binding <= outer:
                break
            word = word if explicit and self._tokens.pop() else "or"
            if word in _POSTFIX:
                left = Term(word, (left,), value=number(self._take("a distance")))
            elif binding == 3:
                value = self._distance_of()
                left = Term(word, (left, self._expression(binding)), value=value)
            elif word == left.word and word in ("and", "or"):
                left = Term(word, (*left.operands, self._expression(binding)))
                continue
            else:
                left = Term(word, (left, self._expression(binding)))
            self._check_depth(height := height + 1)
        self._depth -= 1
        return left

    def _check_depth(self, depth: int) -> None:
        if depth > _MOST_DEPTH:
            raise InputError(f"selection: nested more than {_MOST_DEPTH} deep")

    def _distance_of(self) -> float:
        value = number(self._take("a distance"))
        if self._next != "of":
            self._expected("'of'")
        self._tokens.pop()
        return value

    def _operand(self) -> Term:
        self._check_depth(self._depth)
        if (word := KEYWORDS.get(self._next, "")) in ("within", "near_to", "beyond"):
            return Term("all")  # As in VMD, which PyMOL refuses.
        if word in _INFIX or word in _POSTFIX or self._next in _COMPARISONS:
            self._expected("a selection such as 'chain A'")
        token = self._take("a selection such as 'chain A'")
        if token == "(":
            inner = self._expression(0)
            if not self._tokens:
                raise InputError("selection: a '(' is never closed")
            self._tokens.pop()
            return inner
        if word in _PREFIX:
            return Term(word, (self._expression(_PREFIX[word]),))
        if word in FIELDS:
            return Term(word, text=self._values())
        if word in NUMBERS and self._next in _COMPARISONS:
            return Term(word, text=self._tokens.pop(), value=number(self._take("a number")))
        if word in CLASSES:
            return Term(word)
        return _macro(token) if "/" in token or "`" in token else Term("%", text=token)

    def _values(self) -> str:
        """A list may have a space after its `+` or comma."""
        values = self._take("a value")
        while re.search(r"(?:\d\+|,)$", values) and self._next not in ("", "(", ")", *_OPERATORS):
            values += self._tokens.pop()
        return values


def _macro(text: str) -> Term:
    """`/object/segi/chain/resi/name` fills from the left, and without the first slash from the
    right. A residue may be `HIS`, `58` or both with a backtick, and so may name and altloc."""
    if "/" not in text:
        name, _, index = text.partition("`")
        return Term("and", (Term("%", text=name), Term("index", text=index)))
    parts = text.removeprefix("/").split("/")
    if len(parts) > len(_MACRO_FIELDS):
        raise InputError(f"selection: the macro {text[:60]!r} has too many slashes")
    fields = _MACRO_FIELDS if text[0] == "/" else _MACRO_FIELDS[-len(parts) :]
    given = dict(zip(fields, parts, strict=False))
    residue, tick, given["resi"] = given.get("resi", "").partition("`")
    is_number = not tick and re.match(r"\\?-?\d", residue)
    given["resi" if is_number else "resn"] = residue
    given["name"], tick, location = given.get("name", "").partition("`")
    given["alt"] = location or "''" * bool(tick)
    given["%"] = given.pop("model", "")
    terms = tuple(Term(word, text=value) for word, value in given.items() if value not in ("", "*"))
    return Term("and", (Term("all"), *terms))
