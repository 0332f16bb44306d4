"""`vrmol surface`: the whole surface of a structure, as a report and a mesh file."""

import json
from pathlib import Path
from typing import Any, Literal

import click

from vrmol.api.surfaces import MOST_THREADS, enclose
from vrmol.cli.options import color_option, config_option, set_option
from vrmol.commands.looks import Colour
from vrmol.commands.rules import split_rule
from vrmol.config.profiles import load_settings, parse_assignments, profile_path
from vrmol.formats.mesh import check_mesh_path, write_mesh
from vrmol.model.mesh import Mesh
from vrmol.scene.state import Scene
from vrmol.session.opening import opening_commands
from vrmol.surface.parameters import KINDS, SurfaceParameters

_SUMMARY = """\
atoms      {atoms:,}
triangles  {triangles:,}
area       {area:,.1f} Å²
volume     {volume:,.1f} Å³
cavities   {cavities:,}
seconds    {seconds:.3f}"""


@click.command("surface")
@click.argument("file")
@click.option("-o", "--output", type=Path, metavar="OUT", help="A .ply, .obj, .stl or .glb file.")
@click.option("--probe", type=float, help="The probe's radius, in Å.  [default: 1.4]")
@click.option(
    "--kind",
    type=click.Choice(KINDS, case_sensitive=False),
    help="Solvent-excluded or solvent-accessible.  [default: ses]",
)
@click.option("--spacing", type=float, help="Of the lattice, in Å; larger is coarser.")
@click.option("--select", "selection", metavar="SELECTION", help="Encloses only these atoms.")
@click.option("--assembly", metavar="ID", help="Encloses a biological assembly.")
@click.option(
    "--threads", type=click.IntRange(1, MOST_THREADS), help="By default, one for each core."
)
@click.option("--json", "as_json", is_flag=True, help="Prints one JSON object.")
@color_option
@config_option
@set_option
def command(
    file: str,
    output: Path | None,
    probe: float | None,
    kind: Literal["ses", "sas"] | None,
    spacing: float | None,
    selection: str | None,
    assembly: str | None,
    threads: int | None,
    as_json: bool,
    colours: tuple[str, ...],
    config: str,
    assignments: tuple[str, ...],
) -> None:
    """Computes the whole surface of a structure. Without -o, it only reports."""
    settings = load_settings(profile_path(config), parse_assignments(assignments))
    probe = settings.surface.probe_radius if probe is None else probe
    parameters = SurfaceParameters(probe, kind or settings.surface.kind, spacing)
    if output is not None:
        check_mesh_path(output)
    scene = Scene()
    paints = [Colour(*split_rule(text)) for text in colours]
    for change in [*opening_commands(scene, [file], assembly), *paints]:
        scene = change.apply(scene)
    made = enclose(scene, settings.playback, selection, parameters, threads)
    if output is not None:
        write_mesh(output, made.mesh, made.colours)
    report = _report(made.mesh, len(made.atoms), made.seconds)
    click.echo(json.dumps(report) if as_json else _SUMMARY.format(**report))


def _report(mesh: Mesh, atom_count: int, seconds: float) -> dict[str, Any]:
    from vrmol.surface.measures import measure  # It imports numba, which --help must not wait for.

    area, volume, cavities = measure(mesh)
    return {
        "atoms": atom_count,
        "triangles": len(mesh.triangles),
        "area": round(area, 3),
        "volume": round(volume, 3),
        "cavities": cavities,
        "seconds": round(seconds, 6),
    }
