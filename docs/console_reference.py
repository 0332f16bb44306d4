"""Writes the console's page of the reference, and the outline that completion reads."""

import json
from pathlib import Path

from vrmol.pml import completion
from vrmol.pml.grammar import KEYWORDS
from vrmol.pml.objects import CARTOONS
from vrmol.pml.selecting import REPS
from vrmol.pml.vocabulary import Word, all_words
from vrmol.pml.words.settings import SETTINGS


def _page() -> str:
    spellings: dict[object, list[Word]] = {}
    for word in all_words().values():
        spellings.setdefault(word.function, []).append(word)
    rows = [
        f"| `{first.usage}`{''.join(f', `{each.name}`' for each in others)} | {first.help} |"
        for first, *others in spellings.values()
    ]
    lists = {"Settings": SETTINGS, "Representations": REPS, "Selections": set(KEYWORDS.values())}
    lines = [
        *("# The console's commands", ""),
        "`python docs/make_reference.py` writes this page from their declarations. The",
        "[guide](../guide/pymol.md) says how they differ from PyMOL's.",
        *("", "| Command | Does |", "|---|---|", *rows),
    ]
    for title, names in lists.items():
        lines += ["", f"## {title}", "", ", ".join(f"`{name}`" for name in sorted(names))]
    return "\n".join([*lines, ""])


def _outline() -> str:
    words = [
        [w.name, w.usage, " ".join(p.name + "#" * (p.annotation is not str) for p in w.parameters)]
        for w in all_words().values()
    ]
    lists = {"settings": sorted(SETTINGS), "representations": [*REPS], "cartoons": CARTOONS}
    rows = [f"{json.dumps(name)}: {json.dumps(each)}," for name, each in lists.items()]
    return "\n".join(["{", *rows, '"words": [', ",\n".join(map(json.dumps, words)), "]}", ""])


def console_files() -> dict[Path, str]:
    return {
        Path(__file__).parent / "reference" / "console.md": _page(),
        completion.OUTLINE: _outline(),
    }
