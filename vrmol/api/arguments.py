"""Checks and converts the plain values that a program passes."""

import contextlib
import math
import os
import reprlib
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from vrmol.core.errors import InputError

FilePath = str | os.PathLike[str]


def as_text(value: object) -> str:
    """Returns a value that is a text, and refuses any other."""
    if not isinstance(value, str):
        raise InputError(f"a text is needed here, not {reprlib.repr(value)}")
    return str(value)


def as_texts(values: str | Sequence[str]) -> tuple[str, ...]:
    """One text or several, as a tuple."""
    return tuple(map(as_text, values if isinstance(values, list | tuple) else [values]))


def as_size(size: Any) -> tuple[int, int]:
    """A picture's width and height as whole numbers."""
    sides = size.tolist() if isinstance(size, np.ndarray) else size
    if not (
        isinstance(sides, list | tuple)
        and len(sides) == 2
        and all(isinstance(side, int | np.integer) for side in sides)
    ):
        raise InputError(f"a size is (width, height) in whole pixels, not {size!r}")
    return int(sides[0]), int(sides[1])


def as_flag(value: object) -> bool:
    """Whether a value is true. An array of several is neither."""
    try:
        return bool(value)
    except (ValueError, TypeError) as error:
        raise InputError(f"True or False is needed here, not {reprlib.repr(value)}") from error


def as_seconds(value: object) -> float:
    """A length of time."""
    if isinstance(value, Real | Decimal):
        with contextlib.suppress(OverflowError, ValueError):
            if not math.isnan(seconds := float(value)):
                return seconds
    raise InputError(f"a number of seconds is needed here, not {reprlib.repr(value)}")


def as_rules(rules: str | Sequence[str] | None) -> tuple[str, ...]:
    """One rule, several or none."""
    return () if rules is None or (isinstance(rules, str) and not rules) else as_texts(rules)


def as_file_name(value: object) -> str:
    """A path or a name as a text that the system can take."""
    try:
        name = as_text(os.fspath(value) if isinstance(value, os.PathLike) else value)
        if b"\0" not in os.fsencode(name):
            return name
    except (TypeError, UnicodeError):
        pass
    raise InputError(f"no file can have the name {reprlib.repr(value)}")


def as_path(value: FilePath) -> Path:
    """An absolute path, since the workers do not follow a program that changes its folder."""
    return Path(os.path.expanduser(as_file_name(value))).absolute()  # noqa: PTH111 - Path's can raise.


def as_overrides(settings: Mapping[str, Any] | None) -> dict[str, Any]:
    """Settings by key. A frame rate among them is meant to hold, also in a headset."""
    if not isinstance(settings, Mapping | None):
        raise InputError(f'settings are given as {{"frame.fps": 90}}, not {settings!r}')
    values = {
        as_text(key): value.item() if isinstance(value, np.generic) else value
        for key, value in (settings or {}).items()
    }
    fixed = {"frame.follow_headset": False, "frame.min_fps": 1000}
    return fixed | values if "frame.fps" in values else values
