"""Which method of `Viewer` does each declared action, and with which parameters.

An action gets a method of its own name unless the tables here say otherwise.
`python docs/make_reference.py` writes those methods into `declared_methods.py`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import Any, get_args, get_type_hints

import msgspec

from vrmol.api.conversions import Conversion, Lookup, alternatives, conversion_of
from vrmol.commands.base import Declared
from vrmol.commands.registry import ActionDescription, declared_actions
from vrmol.core.errors import InputError
from vrmol.scene.picks import Matching

# The actions that a method written by hand sends, or whose work it does.
BY_HAND = {
    "batch": "batch",
    "colour": "color",
    "export_measurements": "save",
    "export_surface": "save",
    "locate_file": "locate",
    "measure": "label",
    "measure_between": "measure",
    "name_selection": "select",
    "open": "open",
    "open_files": "open",
    "open_map": "open",
    "open_values": "color_by_values",
    "quit": "close",
    "replace_scene": "open",
    "save_picture": "save_picture",
    "save_scene": "save",
    "select": "select",
    "set_lens": "lens",
    "set_shows": "show",
    "set_torsion": "set_torsion",
    "set_values": "color_by_values",
    "show_interactions": "interactions",
    "show_site": "site",
    "snapshot": "screenshot",
}
_RENAMED = {
    "close": "close_structure",
    "list_atoms": "atoms",
    "list_contacts": "contacts",
    "set_source": "set_structure",
}
_INTERNAL_FIELDS = ("comparison", "drag", "leaving")  # The viewer fills them in.
_AMERICAN = {"olour": "olor", "entre": "enter", "eighbour": "eighbor", "grey": "gray"}


@dataclass(frozen=True)
class MethodParameter:
    """One field of an action, as a program passes it."""

    name: str
    field: str
    conversion: Conversion
    default: Any  # `msgspec.NODEFAULT` if it is required, and `...` if it changes nothing.
    takes_none: bool
    by_keyword: bool
    help: str


@dataclass(frozen=True)
class DeclaredMethod:
    """The method that follows from one action's declaration."""

    name: str
    declared: ActionDescription
    parameters: tuple[MethodParameter, ...]

    def action(self, arguments: Mapping[str, Any], lookup: Lookup) -> Declared[Any]:
        """The action that a call stands for, or an `InputError` that names the bad argument."""
        fields: dict[str, Any] = {}
        for each in self.parameters:
            value = arguments[each.name]
            if value is None and each.takes_none:
                fields[each.field] = None
            elif not (value is ... and each.default is ...):
                try:
                    fields[each.field] = each.conversion.convert(value, lookup)
                except InputError as error:
                    raise InputError(f"{self.name}, {each.name}: {error}") from None
        return self.declared.action(**fields)


def american(text: str) -> str:
    """A name or a text in the spelling of the Python interface."""
    return re.sub("|".join(_AMERICAN), lambda found: _AMERICAN[found[0]], text)


def method_name(action: str) -> str:
    """The name of the method that does an action."""
    return BY_HAND.get(action) or _RENAMED.get(action) or american(action)


@cache
def declared_methods() -> dict[str, DeclaredMethod]:
    """All that are not written by hand, by name."""
    actions = (each for each in declared_actions() if each.name not in BY_HAND)
    methods = (DeclaredMethod(method_name(a.name), a, _parameters(a)) for a in actions)
    return {each.name: each for each in sorted(methods, key=lambda each: each.name)}


def _parameters(declared: ActionDescription) -> tuple[MethodParameter, ...]:
    """Options, flags and the choice of a structure or a map go by keyword."""
    hints, helps = get_type_hints(declared.action), {p.name: p.help for p in declared.parameters}
    parameters: list[MethodParameter] = []
    for field in msgspec.structs.fields(declared.action):
        if field.name in _INTERNAL_FIELDS:
            continue
        kind, default = hints[field.name], field.default
        conversion = conversion_of(field.name, kind)
        name = conversion.name or american(field.name)
        is_flag = alternatives(kind) == (bool,) and bool(parameters)
        is_option = default is msgspec.UNSET or is_flag or name in ("structure", "map")
        text = helps[field.name]
        if conversion.annotation == "str | int":
            text = re.sub(r"(?<!or )\bnumber\b", "name or number", text, count=1)
        if default is msgspec.UNSET:
            default = ...
        parameters.append(
            MethodParameter(
                name,
                field.name,
                conversion,
                default.text if isinstance(default, Matching) else default,
                NoneType in get_args(kind),
                is_option and not field.required,
                american(f"{text} {conversion.hint}".strip()),
            )
        )
    return tuple(sorted(parameters, key=lambda each: each.by_keyword))
