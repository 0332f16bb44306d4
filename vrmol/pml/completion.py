"""What may stand at the end of a half-typed line.

The panel's process must not import the words, which need file readers. So it reads their outline
from `outline.json`, which `python docs/make_reference.py` writes.
"""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from vrmol.pml import colours, grammar
from vrmol.pml.log import ConsoleLog
from vrmol.scene.names import name_of
from vrmol.scene.state import Scene


class WordOutline(NamedTuple):
    """What completion needs of one command."""

    name: str
    usage: str
    parameters: str  # With spaces between. One that takes a number ends in `#`.


OUTLINE = Path(__file__).with_name("outline.json")
_KNOWN = json.loads(OUTLINE.read_bytes())
_WORDS = {row[0]: WordOutline(*row) for row in _KNOWN["words"]}
_OFFERED = [name for name in _WORDS if "colour" not in name and name != "centre"]
# With nothing typed yet, these are offered first: each press saves much typing in a headset.
_USUAL_WORDS = ("show", "hide", "as", "color", "select", "zoom", "orient", "set", "fetch", "help")
_USUAL_ATOMS = ("all", "chain", "resi", "resn", "name", "polymer", "organic", "solvent", "not")
_JOINING = ("and", "or", "around", "within", "expand")
_USUAL_REPS = ("cartoon", "sticks", "spheres", "surface", "lines", "everything")
_USUAL_COLOURS = ("red", "orange", "yellow", "green", "cyan", "marine", "slate", "salmon", "white")
_CHOICES: dict[str, Iterable[str]] = {
    "representation": (*_USUAL_REPS, *_KNOWN["representations"]),
    "palette": colours.PALETTES,
    "axis": "xyz",
    "action": ("store", "recall", "clear", "next", "previous"),
}


def word_and_place(text: str) -> tuple[WordOutline | None, int]:
    """The command of a line's last statement, and which of its arguments is being typed."""
    if match := re.match(r"\s*(@|[\w.]+\s)(.*)", text.rpartition(";")[2]):
        begun = (word for name, word in _WORDS.items() if name.startswith(match[1].strip().lower()))
        return next(begun, None), re.sub(r"[(\[].*?[)\]]", "", match[2]).count(",")
    return None, 0


def completions(
    text: str, scene: Scene, log: ConsoleLog, list_folder: Callable[[str], Iterable[str]]
) -> tuple[int, list[str]]:
    """Where the last word of a text starts, and what it may become, each with what follows it.

    `list_folder` gives the names in a folder that is typed, with a slash after each folder's.
    """
    word, place = word_and_place(text)
    start = len(re.sub(r"[^\s,;()@=!&|]*$", "", text))
    begun, after = text[start:], " "
    if word is None:
        is_first = not text[:start].rpartition(";")[2].strip()
        choices: Iterable[str] = (*_USUAL_WORDS, *_OFFERED) if is_first else ()
    elif place >= len(parameters := word.parameters.split()):
        choices = ()
    elif (parameter := parameters[place]) in ("filename", "dir"):
        folder = begun[: begun.rfind("/") + 1]
        choices, after = (folder + name for name in list_folder(folder)), ""
    elif fixed := _choices(word, parameter, text, scene, log):
        choices, after = fixed, ", " if place + 1 < len(parameters) else ""
    elif not parameter.endswith("#"):
        choices = _selection_words(text[:start], scene, log)
    else:
        choices = ()
    found = (each for each in choices if each.lower().startswith(begun.lower()))
    return start, [each + after for each in dict.fromkeys(found)]


def _choices(
    word: WordOutline, parameter: str, text: str, scene: Scene, log: ConsoleLog
) -> list[str]:
    if parameter.endswith("color") or (parameter == "value" and "color" in text):
        return [*log.colours, *_USUAL_COLOURS, *sorted(colours.NAMED), "grey50", "grey80"]
    by_word: dict[tuple[str, str], Iterable[str]] = {
        **{(name, "name"): _KNOWN["settings"] for name in ("set", "unset", "get", "set_bond")},
        ("help", "command"): (*_WORDS, "selections"),
        ("cartoon", "type"): _KNOWN["cartoons"],
        ("clip", "mode"): ("near", "far", "move", "slab", "atoms"),
        ("spectrum", "expression"): ("count", "b", "q", "resi"),
        ("scene", "key"): (*(view.name for view in scene.views), "new"),
    }
    return list(by_word.get((word.name, parameter), _CHOICES.get(parameter, ())))


def _selection_words(before: str, scene: Scene, log: ConsoleLog) -> list[str]:
    names = [*map(name_of, scene.sources), *(each.name for each in scene.named), *log.names]
    last = re.split(r"[\s(]", before.rpartition(",")[2].strip())[-1].lower()
    keywords = sorted(each for each in set(grammar.KEYWORDS.values()) if len(each) > 2)
    if last in grammar.FIELDS:
        return []
    is_whole = last in grammar.CLASSES or (last and last not in (*grammar.KEYWORDS, *_WORDS))
    return [*(_JOINING if is_whole else ()), *names, *_USUAL_ATOMS, *keywords]
