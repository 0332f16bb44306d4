"""`vrmol superpose`: fits one structure on another, and can write it where it lands."""

import contextlib
import json
from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from vrmol.api.comparing import fit_of, read_conformation
from vrmol.commands.comparing import FitReport
from vrmol.core.errors import InputError
from vrmol.geometry.fit import transformed
from vrmol.structures.comparing import Conformation
from vrmol.system.files import check_writable


@click.command("superpose")
@click.argument("moving_file", metavar="MOVING")
@click.argument("fixed_file", metavar="FIXED")
@click.option("--moving", metavar="SELECTION", help="Fit by these atoms of MOVING.")
@click.option("--fixed", metavar="SELECTION", help="Fit on these atoms of FIXED.")
@click.option(
    "--by",
    type=click.Choice(["structure", "sequence"], case_sensitive=False),
    default="structure",
    help="What pairs the residues.  [default: structure]",
)
@click.option(
    "--cutoff", type=float, metavar="Å", help="Pairs farther apart are outliers; inf keeps all."
)
@click.option(
    "-o", "--output", type=Path, metavar="OUT", help="Writes MOVING, moved: .pdb or .cif."
)
@click.option("--json", "as_json", is_flag=True, help="Prints one JSON object.")
def command(
    moving_file: str,
    fixed_file: str,
    moving: str | None,
    fixed: str | None,
    by: str,
    cutoff: float | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Fits MOVING on FIXED by their shapes, and reports how well."""
    if output is not None:
        check_writable(output)
    one, other = read_conformation(moving_file, moving), read_conformation(fixed_file, fixed)
    if output is not None:
        _check_not_read(output, one, other)
    report = fit_of(one, other, by, cutoff)
    if output is not None:
        from vrmol.formats.structure_writer import write_structure

        placed = transformed(one.coordinates, np.array(report.matrix))
        write_structure(output, one.member.structure, placed)
    if as_json:
        click.echo(json.dumps(asdict(report)))
    else:
        click.echo(f"{one.member.structure.name} on {other.member.structure.name}")
        click.echo(_as_text(report) + f"\nWrote {output}" * (output is not None))


def _check_not_read(output: Path, *sides: Conformation) -> None:
    for side in sides:
        with contextlib.suppress(OSError):
            if output.samefile(side.member.source.path):
                raise InputError(f"{output}: is one of the inputs; choose another name")


def _as_text(report: FitReport) -> str:
    rows = {
        "chains": ", ".join(f"{one or '-'} on {other or '-'}" for one, other in report.chains),
        "aligned": f"{report.aligned:,} {'residues' if report.chains else 'atoms'}",
        "RMSD": f"{report.rmsd:.3f} angstroms",
        "identity": f"{report.identity:.1%}",
        "TM-score": f"{report.tm_score:.4f}",
    }
    lines = [f"  {label:10}{value}" for label, value in rows.items() if value]
    for label, row in zip(("matrix", "", "", ""), report.matrix, strict=True):
        lines.append(f"  {label:8}" + "".join(f"{round(value, 5) + 0:11.5f}" for value in row))
    return "\n".join(lines)
