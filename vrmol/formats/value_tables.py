"""Reads the user's table of values for residues or atoms, however a spreadsheet has saved it."""

import csv
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice, zip_longest
from pathlib import Path
from typing import Any

from vrmol.chemistry.names import AMINO_ACIDS
from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.spreadsheet_numbers import is_missing, parse_column
from vrmol.model.value_rows import MOST_VALUES
from vrmol.system.files import read_text

TABLE_SUFFIXES = ".csv", ".tsv"
_LIMIT_BYTES = 32 << 20
_SEPARATORS = "\t;,| "
_TITLE_LINES = 100  # How far down the header may be.
_MOST_COLUMNS = 1000
_MOST_NAMED = 5
# Headings, without all but their plain letters and digits. Of several, the earlier counts.
_ROLES = {
    "chain": "chain chainid chainname chains authasymid segid segment "
    "kette chaine cadena catena cadeia keten",
    "resi": "resi resid resnum resno resseq residuenumber residuenum residueno residueid "
    "authseqid position pos posicion posizione posicao positie residue res "
    "residuum residu residuo",
    "code": "insertioncode icode inscode insertion",
    "name": "name atom atomname atome atomo",
}
_OTHER_HEADINGS = {"", "unnamed0", "index", "id", "no", "row", "structure", "model", "serial"}
_RESIDUE = re.compile(
    r"([+-]?[0-9]{1,3}(?:[ ,.'\xa0\u202f][0-9]{3})*|[+-]?[0-9]{1,9})(?:[.,]0{1,2})? *([A-Za-z]?)"
)


@dataclass(frozen=True)
class ValueTable:
    """The columns of a table's rows that have a value. Chains and names may be absent."""

    values: tuple[float, ...]
    resi: tuple[str, ...]
    chains: tuple[str, ...]
    names: tuple[str, ...]
    title: str


def warn_of_table(message: str) -> None:
    """Issues an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)


def read_value_table(
    path: Path, column: str | None = None, tell: Callable[[str], None] = warn_of_table
) -> ValueTable:
    """Reads the column of this heading, or else the first that holds numbers."""
    text = read_text(path, _LIMIT_BYTES)

    def warn(message: str) -> None:
        tell(f"{path}: {message}")

    try:
        if text.startswith(("PK\3\4", "ÐÏ\x11à")) or "\0" in text[:4096]:
            raise InputError("is not text; save the table as CSV or TSV")
        separator, header, first = _layout(text)
        lines, rows = _rows(text, separator, first, header)
        columns = list(zip_longest(*rows, fillvalue=""))
        columns += [("",) * len(rows)] * (len(header) - len(columns))
        return value_table(header, columns[: len(header)], column, warn, lines, separator)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from error


def value_table(
    header: Sequence[str],
    columns: Sequence[Sequence[str]],
    column: str | None,
    warn: Callable[[str], None],
    lines: Sequence[int] | None = None,
    separator: str = ",",
) -> ValueTable:
    """The values of columns of text. `lines` has each row's line in its file."""
    roles = _roles(header)
    if "resi" not in roles:
        raise InputError(f"has no column resi, among {_listed(header)}")
    at = [f"line {n}" for n in lines] if lines else [f"row {n}" for n in range(len(columns[0]))]
    numbers = {cell: _residue(cell) for cell in set(columns[roles["resi"]])}
    resi = [numbers[cell] for cell in columns[roles["resi"]]]
    if "code" in roles:
        codes = ("" if is_missing(code) else code for code in columns[roles["code"]])
        resi = [number and number + code for number, code in zip(resi, codes, strict=True)]
    kept = [row for row, number in enumerate(resi) if number]
    if not kept:
        raise InputError(f"has no row with a residue number under {header[roles['resi']]!r}")

    def cells(index: int | None) -> list[str]:
        return [] if index is None else [columns[index][row] for row in kept]

    chosen = _value_column(header, roles, column, cells, warn)
    values, remark = parse_column(cells(chosen), separator)
    if None in values:
        row = kept[values.index(None)]
        raise InputError(f"{at[row]}: {columns[chosen][row][:40]!r} is not a number")
    if remark:
        warn(f"{remark}; write a decimal point, and nothing between thousands, to be sure")
    if left := [row for row, number in enumerate(resi) if not number]:
        named = [f"{at[row]} ({columns[roles['resi']][row][:20]!r})" for row in left[:_MOST_NAMED]]
        count = f"{len(left):,} rows have" if len(left) > 1 else "1 row has"
        warn(f"{count} no residue number: {', '.join(named)}{', …' * (len(left) > len(named))}")
    chains, names = cells(roles.get("chain")), cells(roles.get("name"))
    others = () if chains else (n for n in range(len(header)) if n not in roles.values())
    if alike := [header[index] for index in others if _are_like_chains(cells(index))]:
        warn(
            f"has no column chain, so each row is of every chain; if {alike[0][:30]!r} holds the "
            "chains, head it chain"
        )
    rows = zip_longest(values, (resi[row] for row in kept), chains, names, fillvalue="")
    given = [row for row in rows if not math.isnan(row[0])]  # type: ignore[arg-type]
    if not given:
        raise InputError(f"has no number under {header[chosen]!r}")
    # In capitals, so that the picture does not depend on the case of the header.
    title = " ".join(header[chosen].replace("_", " ").upper().split()) or "VALUE"
    return ValueTable(*zip(*given, strict=True), title)  # type: ignore[call-arg, arg-type]


def _key(heading: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading).casefold()))


def _are_like_chains(cells: list[str]) -> bool:
    """Single letters, each in one run of rows, which a sequence's letters are not."""
    runs = [cell for cell, _ in groupby(cells)]
    are_letters = all(len(cell) == 1 and cell.isalpha() for cell in runs)
    return are_letters and len(set(runs)) == len(runs) <= len(cells) / 2


def _listed(header: Sequence[str]) -> str:
    return ", ".join(repr(heading[:30]) for heading in header[:12] if heading)


def _roles(header: Sequence[str]) -> dict[str, int]:
    keys, roles = list(map(_key, header)), {}
    for role, words in _ROLES.items():
        if word := next((word for word in words.split() if word in keys), None):
            roles[role] = keys.index(word)
    return roles


def _residue(cell: str) -> str:
    """Such as 52 or 52A, from 52.0, 1,052, '52 or Lys52; or nothing."""
    if cell[:3].isalpha() and cell[:3].upper() in AMINO_ACIDS and cell[-1].isdigit():
        cell = cell[3:].lstrip(" -")  # Lys-52 is no negative number.
    found = _RESIDUE.fullmatch(cell.lstrip("'").replace("−", "-"))
    number = re.sub("[^0-9-]", "", found[1]) if found else ""
    return f"{int(number)}{found[2]}" if found and len(number) < 10 else ""


def _split(lines: Sequence[str] | io.StringIO, separator: str) -> Any:
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _layout(text: str) -> tuple[str, list[str], int]:
    """The separator, the headings, and how many lines stand before the first row.

    A title may hold the word `residue` too, so a header needs a residue number soon below it.
    """
    lines = [line.rstrip("\n") for line in islice(io.StringIO(text), _TITLE_LINES)]
    tables = {
        separator: [[c.strip() for c in next(_split([line], separator), [])] for line in lines]
        for separator in _SEPARATORS
    }
    headers = []
    for separator, rows in tables.items():
        for number, row in enumerate(rows):
            if len(row) > 1 and "resi" in (roles := _roles(row)):
                below = (r[roles["resi"]] for r in rows[number + 1 :] if len(r) > roles["resi"])
                headers.append((any(map(_residue, below)), len(roles), number, separator))
    if headers:  # The one with most roles; of equals, by the likelier separator, and the first.
        *_, number, separator = max(headers, key=lambda each: each[:2])
        return separator, tables[separator][number], number + 1
    for separator, rows in tables.items():
        first = next((row for row in rows if any(row) and not row[0].startswith("#")), [])
        header = {2: "resi value", 3: "chain resi value", 4: "chain resi name value"}.get(
            len(first)
        )
        if (
            header
            and _residue(first[len(first) > 2])
            and not (len(first) == 4 and _residue(first[2]))
        ):
            return separator, header.split(), 0
    raise InputError(
        "needs a header with the columns chain, resi and a value, as: chain,resi,score"
    )


def _rows(
    text: str, separator: str, first: int, header: list[str]
) -> tuple[list[int], list[list[str]]]:
    """The line and the cells of each row but empty ones, comments and repeats of the header."""
    if text.count("\n") > 2 * MOST_VALUES or len(header) > _MOST_COLUMNS:
        raise InputError(f"is past the limit of {MOST_VALUES:,} rows or {_MOST_COLUMNS:,} columns")
    lines, rows, width = [], [], len(header)
    reader = _split(
        io.StringIO(text.split("\n", first)[-1] if text.count("\n") >= first else ""), separator
    )
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells) and cells != header and not cells[0].startswith("#"):
            if any(cells[width:]) and _residue(cells[_roles(header)["resi"]]):
                raise InputError(
                    f"line {first + reader.line_num} has more cells than the header's {width}; "
                    "a number with a decimal comma needs quotes, or another separator"
                )
            lines.append(first + reader.line_num)
            rows.append(cells[:width])
    if len(rows) * width > 20 * MOST_VALUES:
        raise InputError(f"is past the limit of {20 * MOST_VALUES:,} cells")
    return lines, rows


def _value_column(
    header: Sequence[str],
    roles: dict[str, int],
    wanted: str | None,
    cells: Callable[[int], list[str]],
    warn: Callable[[str], None],
) -> int:
    keys = list(map(_key, header))
    if wanted is not None:
        if _key(wanted) not in keys:
            raise InputError(f"has no column {wanted[:40]!r}, among {_listed(header)}")
        return header.index(wanted) if wanted in header else keys.index(_key(wanted))
    if named := [index for index, key in enumerate(keys) if key in ("value", "values")]:
        return named[0]

    def has_numbers(index: int) -> bool:
        sample = list(islice((cell for cell in cells(index) if not is_missing(cell)), 20))
        return 2 * parse_column(sample, ";")[0].count(None) < len(sample)

    taken = set(" ".join(_ROLES.values()).split())
    others = [index for index, key in enumerate(keys) if key not in taken and has_numbers(index)]
    numeric = [index for index in others if keys[index] not in _OTHER_HEADINGS]
    numeric = numeric or [index for index in others if index > roles["resi"]]
    if not numeric:
        raise InputError(f"has no column of numbers to colour by, among {_listed(header)}")
    if len(numeric) > 1:
        warn(
            f"has several columns of numbers, and {header[numeric[0]]!r} is used; name a column "
            f"for one of {_listed([header[index] for index in numeric[1:]])}"
        )
    return numeric[0]
