"""Where a script reads and writes. Someone else's script is data, and must not harm other files."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from vrmol.core.errors import InputError
from vrmol.system.files import check_writable

MOST_WRITTEN = 100
MOST_FETCHED = 100


@dataclass
class ScriptFolder:
    """The files of one run of a script, or of one line that the user typed."""

    working: Path  # What names are relative to. `cd` changes it.
    root: Path | None = None  # Nothing is written outside it. None for what the user typed.
    read: list[Path] = field(default_factory=list)
    written: int = 0
    fetched: int = 0

    def path_of(self, name: str) -> Path:
        """The path that a name stands for."""
        if "://" in name:
            raise InputError("addresses are not opened; use fetch with an identifier")
        if name.replace("\\", "/").startswith("//"):
            raise InputError("a path on another computer is not opened")
        if not name.isprintable():
            raise InputError("a file's name must be printable")
        return self.working / os.path.expanduser(name)  # noqa: PTH111 - Path's can raise.

    def to_read(self, name: str) -> Path:
        """An ordinary file, which from now on is never written. As PyMOL would look where it was
        started, so the present folder is tried too."""
        for path in (self.path_of(name), self.path_of(name.replace("\\", "/")), Path(name)):
            if os.path.isfile(path):  # noqa: PTH113 - Path's raises on a name that is too long.
                self.read.append(path := Path(os.path.abspath(path)))  # noqa: PTH100
                return path
        raise InputError(f"{name[:200]}: no such file")

    def to_write(self, name: str, others: Iterable[str]) -> Path:
        """A path that may be written. `others` are the files that the scene has open."""
        if self.written >= MOST_WRITTEN:
            raise InputError(f"a script writes at most {MOST_WRITTEN} files")
        path = self.checked(self.path_of(name), others)
        self.written += 1
        return path

    def checked(self, wanted: Path, others: Iterable[str]) -> Path:
        """Refuses a path outside the root, by whatever links, and any file that was read."""
        path = Path(os.path.realpath(wanted))
        if self.root and not path.is_relative_to(os.path.realpath(self.root)):
            raise InputError(f"{wanted}: is refused, as it is outside the script's folder")
        if self.root and path.suffixes != Path(os.path.abspath(wanted)).suffixes:  # noqa: PTH100
            raise InputError(f"{wanted}: is refused, as it is a link to another kind of file")
        check_writable(path)
        if os.path.exists(path) and any(  # noqa: PTH110
            os.path.exists(each) and path.samefile(each)  # noqa: PTH110
            for each in (*self.read, *map(Path, others))
        ):
            raise InputError(f"{wanted}: is refused, as it would overwrite a file that was read")
        return path
