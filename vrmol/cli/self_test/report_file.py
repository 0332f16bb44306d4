"""Writes the report that users attach to a bug report, with no path of theirs in it."""

import json
import re
from pathlib import Path
from typing import Any

import msgspec

from vrmol.system.files import replacing

# From a root, a drive or a home. A space belongs to it if a separator follows within three words,
# as in C:\Users\Ada King\env.
_WORD = r"""[^\s"';,]"""
_START = r"(?<![\w)/\\])(?:[A-Za-z]:[\\/]|~?/|\\\\)"
_PATH = re.compile(rf"{_START}(?:(?:{_WORD}+ ){{1,3}}(?={_WORD}*[\\/]))*{_WORD}+")


def without_paths(value: Any) -> Any:
    """JSON's values, with `PATH` in place of each path in their texts."""
    if isinstance(value, str):
        return _PATH.sub("PATH", value)
    if isinstance(value, dict):
        return {key: without_paths(item) for key, item in value.items()}
    return [*map(without_paths, value)] if isinstance(value, list | tuple) else value


def write_report(path: Path, report: dict[str, Any]) -> None:
    """Writes it as JSON that people can read."""
    text = json.dumps(without_paths(msgspec.to_builtins(report)), indent=2)
    with replacing(path) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")
