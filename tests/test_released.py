"""Holds vrmol to what it has released: Python names, commands, options, settings and looks.

Each line of released.txt is a promise. Add a line when you release something; never change one.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import click
import pytest

import vrmol
from vrmol.cli import main
from vrmol.config.profiles import DECLARED
from vrmol.model.transfer_function import PRESETS
from vrmol.scene.state import REPRESENTATIONS, SCHEMES
from vrmol.system.paths import CONFIGS

RELEASED = Path(__file__).with_name("released.txt").read_text("utf-8").splitlines()
MANUAL = Path(__file__).parents[1] / "docs" / "reference" / "python.md"


def public(owner):
    return {n: value for n, value in inspect.getmembers(owner, inspect.isfunction) if n[0] != "_"}


def of_function(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_POSITIONAL]
    yield f"{name} needs ({', '.join(needed)})"
    for place, each in enumerate(parameters):
        default = "" if each.default is each.empty else f"={each.default!r}"
        where = {each.KEYWORD_ONLY: "by keyword", each.VAR_POSITIONAL: f"repeated from {place}"}
        yield f"{name} takes {each.name}{default} {where.get(each.kind, f'at {place}')}"


def of_python():
    for name in vrmol.__all__:
        value = getattr(vrmol, name)
        if inspect.isfunction(value):
            yield from of_function(name, value)
        elif issubclass(value, Exception):
            yield f"{name} is a {value.__base__.__name__}"
        else:
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            yield from (f"{name} has {field.name}" for field in fields)
            for method, function in public(value).items():
                yield from of_function(f"{name}.{method}", function)


def of_commands():
    for name in main.SUBCOMMANDS:
        parameters = main.vrmol.get_command(click.Context(main.vrmol), name).params
        arguments = [each for each in parameters if isinstance(each, click.Argument)]
        names = {id(each): each.opts[-1] for each in parameters}
        names |= {id(each): f"argument {place}" for place, each in enumerate(arguments)}
        yield f"{name} needs ({', '.join(names[id(p)] for p in parameters if p.required)})"
        for each in parameters:
            label = names[id(each)]
            count = (
                0 if getattr(each, "is_flag", False) else "many" if each.nargs < 0 else each.nargs
            )
            for flag in [label] if each in arguments else [*each.opts, *each.secondary_opts]:
                yield f"{name} {flag} takes {count}"
            if each.multiple:
                yield f"{name} {label} repeats"
            yield from (f"{name} {label} {word}" for word in getattr(each.type, "choices", ()))


def of_settings():
    for key, declaration in DECLARED.items():
        yield f"{key} is {declaration.kind.__name__}"
        yield from (f"{key} = {word}" for word in declaration.choices)


def offered():
    topics = {
        "python": of_python(),
        "vrmol": of_commands(),
        "setting": of_settings(),
        "profile": sorted(path.stem for path in CONFIGS.glob("*.toml")),
        "representation": REPRESENTATIONS,
        "scheme": SCHEMES,
        "transfer": PRESETS,
    }
    return [f"{topic} {line}" for topic, lines in topics.items() for line in lines]


def test_every_promise_is_kept():
    assert sorted(set(RELEASED) - set(offered())) == []


def test_python_shows_nothing_that_is_not_promised_and_documented():
    assert [line for line in of_python() if f"python {line}" not in RELEASED] == []
    assert set(dir(vrmol)) == {*vrmol.__all__, "__version__"}
    manual = MANUAL.read_text("utf-8")
    names = *dir(vrmol), *public(vrmol.Viewer)
    assert [name for name in names if not re.search(rf"(`|## ){name}\b", manual)] == []
    with pytest.raises(TypeError, match=r"vrmol\.view"):
        vrmol.Viewer()
