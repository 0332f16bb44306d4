"""Interactions as a table for the terminal, as JSON and as CSV."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vrmol.analysis.interaction_records import InteractionRecord, NamedEnd
from vrmol.formats.csv_files import text_cell, write_csv

_END_COLUMNS = ("structure", "chain", "resn", "resi", "insertion_code", "altloc", "copy", "atoms")
_COLUMNS = (
    "kind",
    "length",
    *(f"{end}_{column}" for end in ("from", "to", "water") for column in _END_COLUMNS),
    "from_water_length",
    "to_water_length",
    *(f"{end}_symmetry" for end in ("from", "to", "water")),
)


def as_json(record: InteractionRecord) -> dict[str, Any]:
    """One entry of the list that `vrmol contacts --json` prints."""
    entry: dict[str, Any] = {"kind": record.kind, "length": round(record.length, 3)}
    entry |= {"from": asdict(record.start), "to": asdict(record.end)}
    if record.water:
        entry["water"] = asdict(record.water)
        entry["water_lengths"] = [round(length, 3) for length in record.water_lengths]
    return entry


def write_interactions(path: Path, records: Sequence[InteractionRecord]) -> None:
    """Writes a CSV file with a row for each interaction."""
    rows = (
        (
            record.kind,
            f"{record.length:.3f}",
            *(cell for end in _ends(record) for cell in _cells(end)),
            *([f"{length:.3f}" for length in record.water_lengths] or ("", "")),
            *(text_cell(end.symmetry) if end else "" for end in _ends(record)),
        )
        for record in records
    )
    write_csv(path, _COLUMNS, rows)


def _ends(record: InteractionRecord) -> tuple[NamedEnd | None, ...]:
    return record.start, record.end, record.water


def _cells(end: NamedEnd | None) -> list[object]:
    if end is None:
        return [""] * len(_END_COLUMNS)
    values = asdict(end) | {"atoms": " ".join(end.atoms)}
    cells = (values[column] for column in _END_COLUMNS)
    return [text_cell(cell) if isinstance(cell, str) else cell for cell in cells]


def as_text(records: Sequence[InteractionRecord], with_structures: bool) -> str:
    """Aligned columns, with no character that a terminal would obey."""

    def described(end: NamedEnd) -> tuple[str, str]:
        residue = f"{end.structure} {end.residue}" if with_structures else end.residue
        return residue, " ".join(end.atoms) + (f" ({end.altloc})" if end.altloc else "")

    def through(record: InteractionRecord) -> str:
        lengths = " and ".join(f"{length:.2f}" for length in record.water_lengths)
        return f"{record.water.residue}, {lengths} Å" if record.water else ""

    bridged = any(record.water for record in records)
    rows = [("kind", "   Å", "from", "atoms", "to", "atoms", "through" if bridged else "")]
    rows += [
        (
            each.kind,
            f"{each.length:.2f}",
            *described(each.start),
            *described(each.end),
            through(each),
        )
        for each in records
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)
