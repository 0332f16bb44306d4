"""What may stand at the end of a half-typed line."""

import contextlib
import re
from collections.abc import Callable, Iterable

from vrmol.core.errors import InputError
from vrmol.pml import colours, grammar
from vrmol.pml.log import ConsoleLog
from vrmol.pml.objects import CARTOONS
from vrmol.pml.selecting import REPS
from vrmol.pml.vocabulary import Word, all_words, find_word
from vrmol.pml.words.settings import SETTINGS
from vrmol.scene.names import name_of
from vrmol.scene.state import Scene

# With nothing typed yet, these are offered first: each press saves much typing in a headset.
_USUAL_WORDS = ("show", "hide", "as", "color", "select", "zoom", "orient", "set", "fetch", "help")
_USUAL_ATOMS = ("all", "chain", "resi", "resn", "name", "polymer", "organic", "solvent", "not")
_JOINING = ("and", "or", "around", "within", "expand")
_USUAL_REPS = ("cartoon", "sticks", "spheres", "surface", "lines", "everything")
_USUAL_COLOURS = ("red", "orange", "yellow", "green", "cyan", "marine", "slate", "salmon", "white")
_CHOICES: dict[str, Iterable[str]] = {
    "representation": (*_USUAL_REPS, *REPS),
    "palette": colours.PALETTES,
    "axis": "xyz",
    "action": ("store", "recall", "clear", "next", "previous"),
}


def word_and_place(text: str) -> tuple[Word | None, int]:
    """The command of a line's last statement, and which of its arguments is being typed."""
    if match := re.match(r"\s*(@|[\w.]+\s)(.*)", text.rpartition(";")[2]):
        with contextlib.suppress(InputError):
            return find_word(match[1].strip()), re.sub(r"[(\[].*?[)\]]", "", match[2]).count(",")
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
        choices: Iterable[str] = (*_USUAL_WORDS, *all_words()) if is_first else ()
    elif place >= len(word.parameters):
        choices = ()
    elif (parameter := word.parameters[place].name) in ("filename", "dir"):
        folder = begun[: begun.rfind("/") + 1]
        choices, after = (folder + name for name in list_folder(folder)), ""
    elif fixed := _choices(word, parameter, text, scene, log):
        choices, after = fixed, ", " if place + 1 < len(word.parameters) else ""
    elif word.parameters[place].annotation is str:
        choices = _selection_words(text[:start], scene, log)
    else:
        choices = ()
    found = (each for each in choices if each.lower().startswith(begun.lower()))
    return start, [each + after for each in dict.fromkeys(found)]


def _choices(word: Word, parameter: str, text: str, scene: Scene, log: ConsoleLog) -> list[str]:
    if parameter.endswith("color") or (parameter == "value" and "color" in text):
        return [*log.colours, *_USUAL_COLOURS, *sorted(colours.NAMED), "grey50", "grey80"]
    by_word: dict[tuple[str, str], Iterable[str]] = {
        **{(name, "name"): sorted(SETTINGS) for name in ("set", "unset", "get", "set_bond")},
        ("help", "command"): (*all_words(), "selections"),
        ("cartoon", "type"): CARTOONS,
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
    is_whole = last in grammar.CLASSES or (last and last not in (*grammar.KEYWORDS, *all_words()))
    return [*(_JOINING if is_whole else ()), *names, *_USUAL_ATOMS, *keywords]
