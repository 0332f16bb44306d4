"""Follows a script line by line. A line that cannot be followed is skipped, with a warning."""

import re
import time
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from vrmol.core.errors import InputError
from vrmol.core.text import printable
from vrmol.pml.folder import ScriptFolder
from vrmol.pml.statements import Statement, split_statement, statements_in
from vrmol.pml.vocabulary import find_word
from vrmol.pml.workspace import Workspace
from vrmol.system.files import read_text

MOST_STATEMENTS = 50_000  # Those of included scripts count too.
_MOST_LINES = 500_000  # With comments.
MOST_BYTES = 16 << 20
LONGEST_S = 120.0  # Of the processor's time, so that a slow download does not count.
MOST_WARNINGS = 200
_DEEPEST = 8
_QUOTED = 50  # Characters of a line.


class IncludeScript(Exception):
    """Raised by a word that asks for another script, or with no path for the end of this one."""

    def __init__(self, path: Path | None) -> None:
        self.path = path


@dataclass
class Transcript:
    """What a run has to say."""

    printed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: int = 0
    followed: int = 0

    def warn(self, message: str) -> None:
        """Notes a warning, up to the limit."""
        self.skipped += 1
        if self.skipped <= MOST_WARNINGS:
            self.warnings.append(printable(message))


def read_script(path: Path) -> list[Statement]:
    """A script's statements. One past the limits is refused before any of it is followed."""
    text = read_text(path, MOST_BYTES)
    if "\0" in text:
        raise InputError(f"{path}: is not text, so it is no PyMOL script")
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{path}: is refused, as it has more than {_MOST_LINES:,} lines")
    statements = list(islice(statements_in(text), MOST_STATEMENTS + 1))
    if len(statements) > MOST_STATEMENTS:
        raise InputError(
            f"{path}: is refused, as it has more than the limit of {MOST_STATEMENTS:,} commands"
        )
    return statements


def opens_structures(path: Path) -> bool:
    """Whether a script loads or fetches anything itself."""
    return any(re.match(r"(cmd\.)?(load|fetch)\b", each.text, re.I) for each in read_script(path))


class Interpreter:
    """One run: of a script, or of what was typed at once."""

    def __init__(self, space: Workspace) -> None:
        self._space, self.transcript = space, Transcript()
        self._scripts: list[Path] = []  # Those that are being followed, the outermost first.
        self._left, space.end_s = MOST_STATEMENTS, time.thread_time() + LONGEST_S

    def run_text(self, text: str) -> None:
        """Follows what the user typed."""
        self._follow(list(islice(statements_in(text), MOST_STATEMENTS + 1)), "\n" in text.strip())

    def run_file(self, path: Path) -> None:
        """Follows a script. It and all that it includes write only below its folder."""
        if path.resolve() in self._scripts or len(self._scripts) >= _DEEPEST:
            raise InputError(f"{path.name} includes itself, or scripts nest over {_DEEPEST} deep")
        statements, space = read_script(path), self._space
        outer = space.folder
        if not self._scripts:
            space.folder = ScriptFolder(path.parent, path.parent, outer.read)
        space.folder.read.append(path)
        self._scripts.append(path.resolve())
        try:
            self._follow(statements, True)
        finally:
            self._scripts.pop()
            space.folder = outer

    def finish(self) -> Transcript:
        """Brings the scene up to date, or raises `InputError` if it cannot hold the result."""
        self._space.flush()
        if (more := self.transcript.skipped - MOST_WARNINGS) > 0:
            self.transcript.warnings.append(f"{more:,} more lines were skipped")
        return self.transcript

    def _follow(self, statements: list[Statement], numbered: bool) -> None:
        for statement in statements:
            lines = f"line {statement.line}"
            if statement.last_line > statement.line:
                lines = f"lines {statement.line} to {statement.last_line}"
            script = f"{self._scripts[-1].name}, " if self._scripts else ""
            place = self._space.place = f"{script}{lines}: " * numbered
            self._left -= 1
            if self._left < 0 or time.thread_time() > self._space.end_s:
                limit = f"{MOST_STATEMENTS:,} commands" if self._left < 0 else f"{LONGEST_S:.0f} s"
                self.transcript.warn(f"{place}all from here is skipped: the limit is {limit}")
                return
            quoted = statement.text[:_QUOTED] + "…" * (len(statement.text) > _QUOTED)
            try:
                if not self._goes_on_after(statement):
                    return
            except (InputError, OSError) as error:
                reason = str(error).partition("\n")[0]
                self.transcript.warn(f"{place}skipped `{quoted}`: {reason}" if place else reason)

    def _goes_on_after(self, statement: Statement) -> bool:
        if statement.refusal:
            raise InputError(statement.refusal)
        name, arguments = split_statement(statement.text)
        word = find_word(name)
        try:
            printed = word.function(self._space, **word.bind(arguments))
        except IncludeScript as included:
            if included.path:
                self.run_file(included.path)
            return included.path is not None
        while self._space.remarks:
            self.transcript.warn(self._space.place + self._space.remarks.pop(0))
        self.transcript.followed += 1
        if printed and not (word.quiet and self._scripts):
            self.transcript.printed.append(printable(printed))
        return True
