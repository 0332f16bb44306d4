"""Writes the generated pages of the reference, and the declared methods of `Viewer`."""

import inspect
import json
from pathlib import Path
from typing import Any

import click

import vrmol as package
from docs.make_methods import annotation, write_module
from vrmol.api.methods import declared_methods, method_name
from vrmol.cli.main import SUBCOMMANDS, vrmol
from vrmol.commands.registry import declared_actions
from vrmol.config.profiles import DECLARED, DEFAULT_PROFILE, load_settings, profile_path
from vrmol.scene.representations import REPRESENTATION_TABLE

PAGE = Path(__file__).parent / "reference" / "options.md"
ACTIONS_PAGE = PAGE.with_name("actions.md")
PYTHON_PAGE = PAGE.with_name("python.md")


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _commands() -> list[str]:
    lines, root, seen = [], click.Context(vrmol, info_name="vrmol"), set()
    for name in SUBCOMMANDS:
        command = vrmol.get_command(root, name)
        assert command is not None
        context = click.Context(command, root, name)
        usage = " ".join(command.collect_usage_pieces(context))
        lines += ["", f"### `vrmol {name} {usage}`", "", " ".join((command.help or "").split())]
        records = [r for p in command.params if (r := p.get_help_record(context))]
        if known := [flag.split()[0] for flag, text in records if (flag, text) in seen]:
            lines += ["", "As above: " + ", ".join(f"`{flag}`" for flag in known) + "."]
        if new := [record for record in records if record not in seen]:
            lines += ["", _row("Option", "Meaning"), "|---|---|"]
            lines += [_row(f"`{flag}`", text) for flag, text in new]
        seen.update(records)
    return lines


def _settings() -> list[str]:
    settings, lines, section = load_settings(profile_path(DEFAULT_PROFILE)), [], None
    for each in DECLARED.values():
        if each.section != section:
            section = each.section
            about = type(getattr(settings, section)).__doc__ or ""
            lines += ["", f"### `[{section}]`", "", about, ""]
            lines += [_row("Setting", "Default", "Takes", "Meaning"), "|---|---|---|---|"]
        default = json.dumps(each.value_in(settings))
        lines.append(_row(f"`{each.name}`", f"`{default}`", each.allowed, each.about.meaning))
    return lines


def _representations() -> list[str]:
    lines = ["", _row("Name", "Shows", "Parameters"), "|---|---|---|"]
    for each in REPRESENTATION_TABLE.values():
        parameters = (
            f"`{p.name}={p.default:g}`"
            + ("" if p.name == "opacity" else f" ({p.low:g} to {p.high:g}). {p.help}")
            for p in each.parameters
        )
        lines.append(_row(f"`{each.name}`", each.help, " ".join(parameters)))
    return lines


def actions_page() -> str:
    lines = [
        "# Actions",
        "",
        "All that the panel, the keys, the controllers and Python can ask of the viewer, each with",
        "the [method of `Viewer`](python.md#viewer) that does it. `python docs/make_reference.py`",
        "writes this page from their declarations. Only the methods' names are public.",
    ]
    titles = {"scene": "Changes to the scene", "viewpoint": "Changes to one viewpoint"}
    for changes, title in (*titles.items(), (None, "Other requests")):
        lines += ["", f"## {title}", "", _row("Action", "Does", "Python"), "|---|---|---|"]
        for each in (each for each in declared_actions() if each.changes == changes):
            lines.append(_row(f"`{each.name}`", each.help, f"`{method_name(each.name)}`"))
    return "\n".join([*lines, ""])


def _signature(name: str, function: Any) -> str:
    words = []
    for each in inspect.signature(function).parameters.values():
        words += ["*"] * (each.kind is each.KEYWORD_ONLY and not any("*" in w for w in words))
        words.append(str(each.replace(annotation=each.empty)).replace("Ellipsis", "..."))
    return f"`{name}({', '.join(word for word in words if word != 'self')})`"


def _entry(name: str, value: Any) -> str:
    """A row for a function, a method or a property, with the types of declared parameters."""
    text = " ".join((inspect.getdoc(value) or "").partition("Args:")[0].split())
    is_method = inspect.isfunction(value) and value is getattr(package.Viewer, name, None)
    if is_method and (method := declared_methods().get(name)):
        text += "".join(f"<br>`{p.name}: {annotation(p)}` {p.help}" for p in method.parameters)
    return _row(_signature(name, value) if callable(value) else f"`{name}`", text)


def python_page() -> str:
    public = {name: getattr(package, name) for name in sorted(package.__all__)}
    head = [_row("Name", "Does"), "|---|---|"]
    lines = [
        "# Python reference",
        "",
        "Every public name besides `__version__`. The [guide](../guide/python.md) has examples.",
        "`python docs/make_reference.py` writes this page from the source. An argument that is",
        "left at `...` changes nothing.",
        *("", "## Functions", "", *head),
        *(_entry(name, value) for name, value in public.items() if inspect.isfunction(value)),
    ]
    for name, kind in public.items():
        if inspect.isclass(kind):
            lines += ["", f"## {name}", "", " ".join((inspect.getdoc(kind) or "").split())]
            if fields := getattr(kind, "__annotations__", None):
                lines += ["", "Fields: " + ", ".join(f"`{field}`" for field in fields) + "."]
            members = [
                _entry(member, value)
                for member, value in inspect.getmembers(kind)
                if member[0] != "_" and (inspect.isfunction(value) or isinstance(value, property))
            ]
            lines += ["", *head, *members] if members else []
    return "\n".join([*lines, ""])


def page() -> str:
    return "\n".join(
        [
            "# Options and settings",
            "",
            "`python docs/make_reference.py` writes this page from their declarations.",
            "",
            "Exit status: 0 success; 2 bad input, option or setting; 3 no usable graphics or",
            "headset; 1 anything else. A viewer that a signal ends exits with 128 plus its number.",
            "",
            "## Commands",
            *_commands(),
            "",
            "## Representations",
            "",
            "Parameters follow the name, as in `--show sticks,radius=0.15:ligand`. An `opacity` is",
            "from 0 to 1.",
            *_representations(),
            "",
            "## Settings",
            *_settings(),
            "",
        ]
    )


if __name__ == "__main__":
    from console_reference import console_files

    write_module()
    for path, text in console_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
    PYTHON_PAGE.write_text(python_page(), encoding="utf-8", newline="\n")
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
    ACTIONS_PAGE.write_text(actions_page(), encoding="utf-8", newline="\n")
