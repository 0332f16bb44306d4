"""What a console shows: its last lines, what was typed, and the names that it can complete."""

from dataclasses import dataclass, replace
from typing import Literal

LineKind = Literal["typed", "printed", "warning"]
MOST_LINES = 300
_LONGEST_LINE = 2000


@dataclass(frozen=True)
class ConsoleLog:
    """A console as the panel knows it."""

    lines: tuple[tuple[LineKind, str], ...] = ()
    history: tuple[str, ...] = ()  # The oldest first.
    names: tuple[str, ...] = ()  # Of groups, maps, meshes and measurements, besides the scene's.
    colours: tuple[str, ...] = ()  # Of `set_color`.
    folder: str = "."
    busy: bool = False
    count: int = 0  # Of all lines that there have been.

    def with_lines(self, kind: LineKind, texts: list[str]) -> "ConsoleLog":
        """The log with more lines at its end."""
        new = [(kind, text[:_LONGEST_LINE]) for text in texts]
        return replace(self, lines=(*self.lines, *new)[-MOST_LINES:], count=self.count + len(new))

    def with_typed(self, text: str) -> "ConsoleLog":
        """The log after the user has entered a line."""
        history = (*(each for each in self.history if each != text), text)[-MOST_LINES:]
        kept = history if "\n" not in text and len(text) <= _LONGEST_LINE else self.history
        return replace(self.with_lines("typed", [text]), history=kept)
