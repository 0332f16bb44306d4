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
_BINDING = _PREFIX | _INFIX | _POSTFIX
_NEAR = ("within", "near_to", "beyond")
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
    height: int = 0


@lru_cache(maxsize=1024)
def parse_selection(text: str) -> Term:
    """The tree of a selection, or an `InputError` that says where it goes wrong."""
    return _SelectionParser(text.replace("−", "-")).whole()


@dataclass(frozen=True)
class _Operator:
    word: str
    value: float = 0.0


_Item = Term | _Operator


class _SelectionParser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.findall(text)[::-1]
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
        term = self._group(0)
        if self._tokens:
            raise InputError("selection: a ')' closes nothing")
        return term

    def _group(self, depth: int) -> Term:
        """All up to the next closing parenthesis."""
        _check_depth(depth)
        items: list[_Item] = []
        while not (items and _ends_operand(items[-1])) or self._next not in ("", ")"):
            word, after_operand = _OPERATORS.get(self._next), items and _ends_operand(items[-1])
            if word in _NEAR and not after_operand:
                items.append(Term("all"))  # As in VMD, which PyMOL refuses.
            elif word in _PREFIX or (word and after_operand):
                items.append(self._operator(word or ""))
            elif word or self._next in _COMPARISONS:
                self._expected("a selection such as 'chain A'")
            else:
                items += self._operand(depth)
        return _joined(items)

    def _operator(self, word: str) -> _Operator:
        self._tokens.pop()
        value = number(self._take("a distance")) if word in (*_POSTFIX, *_NEAR) else 0.0
        if word in _NEAR and self._take("'of'").lower() != "of":
            raise InputError(f"selection: expected 'of' after {word} {value:g}")
        return _Operator(word, value)

    def _operand(self, depth: int) -> list[_Item]:
        token = self._take("a selection such as 'chain A'")
        if token == "(":
            inner = self._group(depth + 1)
            if not self._tokens:
                raise InputError("selection: a '(' is never closed")
            self._tokens.pop()
            return [inner]
        if (word := KEYWORDS.get(token.lower(), "")) in FIELDS:
            return [Term(word, text=self._values())]
        if word in NUMBERS and self._next in _COMPARISONS:
            return [Term(word, text=self._tokens.pop(), value=number(self._take("a number")))]
        if word in CLASSES:
            return [Term(word)]
        if "/" not in token and "`" not in token:
            return [Term("%", text=token)]
        # PyMOL writes a macro out with no parentheses, so `not A/58/` negates only the chain.
        return [item for term in _macro(token) for item in (_Operator("and"), term)][1:]

    def _values(self) -> str:
        """A list may have a space after its `+` or comma."""
        values = self._take("a value")
        while re.search(r"(?:\d\+|,)$", values[-2:]) and self._next not in (
            "",
            "(",
            ")",
            *_OPERATORS,
        ):
            values += self._tokens.pop()
        return values


def _ends_operand(item: _Item) -> bool:
    return isinstance(item, Term) or item.word in _POSTFIX


def _check_depth(depth: int) -> None:
    if depth > _MOST_DEPTH:
        raise InputError(f"selection: nested more than {_MOST_DEPTH} deep")


def _joined(items: list[_Item]) -> Term:
    """Goes from left to right once for each binding, from the tightest. An operator acts as soon as
    it has its operands, so in `a or b and byres c` the `or` acts while the `and` still waits."""
    for binding in range(max(_BINDING.values()), 0, -1):
        stack: list[_Item] = []
        for item in items:
            stack.append(item)
            while _reduce(stack, binding):
                pass
        items = stack
    assert len(items) == 1 and isinstance(items[0], Term)
    return items[0]


def _reduce(stack: list[_Item], binding: int) -> bool:
    """Applies the operator at the top of the stack, if one is ready and binds tightly enough."""
    match stack[-3:]:
        case [*_, _Operator(word), Term() as one] if _PREFIX.get(word, 0) >= binding:
            stack[-2:] = [_node(word, 0, one)]
        case [*_, Term() as one, _Operator(word, value)] if _POSTFIX.get(word, 0) >= binding:
            stack[-2:] = [_node(word, value, one)]
        case [Term() as one, _Operator(word, value), Term() as two] if (
            _INFIX.get(word, 0) >= binding
        ):
            stack[-3:] = [_node(word, value, one, two)]
        case [*_, Term() as one, Term() as two] if binding == 1:  # Side by side is `or`.
            stack[-2:] = [_node("or", 0, one, two)]
        case _:
            return False
    return True


def _node(word: str, value: float, first: Term, *rest: Term) -> Term:
    flat = word == first.word and word in ("and", "or")
    height = max([first.height - flat, *(each.height for each in rest)]) + 1
    _check_depth(height)
    return Term(word, (*(first.operands if flat else [first]), *rest), "", value, height)


def _macro(text: str) -> list[Term]:
    """`/object/segi/chain/resi/name` fills from the left, and without the first slash from the
    right. A residue may be `HIS`, `58` or both with a backtick, and so may name and altloc."""
    if "/" not in text:
        name, _, index = text.partition("`")
        return [Term("and", (Term("%", text=name), Term("index", text=index)))]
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
    order = ("model", "segi", "chain", "resn", "resi", "name", "alt")
    terms = [Term(word, text=given[word]) for word in order if given.get(word, "") not in ("", "*")]
    return terms or [Term("all")]
