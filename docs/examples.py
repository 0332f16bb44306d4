"""Finds the commands and the Python programs that the README and the manual show."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from vrmol.cli.main import SUBCOMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_CODE = re.compile(
    r"^ *```(?P<language>\w*)\n(?P<fenced>(?s:.*?))^ *```"
    r"|(?<=\n\n)(?P<indented>(?: {4}.*\n)+)"
    r"|`(?P<inline>vrmol [^`]+)`",
    re.MULTILINE,
)
_PROGRAM = re.compile(r"(vrmol|python3?|pip|gmx|ssh|xvfb-run|\.[\w./]+)( |$)")


@dataclass(frozen=True)
class Example:
    text: str
    is_python: bool = False

    @property
    def words(self) -> list[str]:
        return shlex.split(self.text, comments=True)

    @property
    def quoted_files(self) -> set[str]:
        """Of a Python program: the names of files in it."""
        return set(re.findall(r'"(\w+\.\w+)"', self.text))

    @property
    def subcommand(self) -> tuple[str, list[str]] | None:
        """Of a `vrmol` command: its name, and its arguments up to any redirection."""
        if self.is_python or self.words[0] != "vrmol":
            return None
        words = self.words[1 : self.words.index(">") if ">" in self.words else None]
        return (words[0], words[1:]) if words and words[0] in SUBCOMMANDS else ("view", words)


def examples_in(page: Path) -> list[Example]:
    """Every line of an `sh` block counts. In other blocks, those that start with a program do."""
    found = []
    for code in _CODE.finditer(page.read_text("utf-8")):
        if code["language"] == "python":
            found.append(Example(code["fenced"], is_python=True))
        elif code["inline"]:
            found += filter(_is_whole, [Example(" ".join(code["inline"].split()))])
        else:
            block = re.sub(r"\\\n *", "", code["fenced"] or code["indented"] or "")
            lines = [line.strip() for line in block.splitlines() if line.strip()]
            is_shell = code["language"] == "sh"
            found += [Example(line) for line in lines if is_shell or _PROGRAM.match(line)]
    return [example for example in found if example.is_python or example.words]


def _is_whole(example: Example) -> bool:
    """A sentence may only name a subcommand or an option, as in `vrmol info --json`."""
    _, arguments = example.subcommand or ("", [])
    return bool(arguments) and not arguments[0].startswith(("-", "["))
