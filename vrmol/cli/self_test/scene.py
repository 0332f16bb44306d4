"""The scene of the self-test: a grey protein, with four balls of pure colours around it."""

from pathlib import Path

import gemmi

from vrmol.commands.batch import Batch
from vrmol.commands.looks import Colour
from vrmol.commands.rules import showing
from vrmol.commands.viewpoint import SetCamera
from vrmol.scene.camera import Camera
from vrmol.scene.state import Scene
from vrmol.session.opening import opening_commands
from vrmol.system.paths import EXAMPLES

_PROTEIN, _RADIUS = EXAMPLES["1hpv"], 48.0
# Each atom's colour, element and place in Å from the protein's middle. The magenta ones are smaller
# than those that they lie in. One is drawn before its host, and one after.
_BALLS = (
    ("#ff00ff", "O", (0, 34, 14)),
    ("#ff0000", "S", (0, 34, 14)),
    ("#0000ff", "S", (0, -36, -14)),
    ("#00ff00", "S", (-38, 0, 0)),
    ("#ffff00", "S", (38, 0, 0)),
    ("#ff00ff", "O", (38, 0, 0)),
)
_LOOK = (
    "spheres,scale=2:resn BAL",
    "surface:polymer",
    "cartoon:polymer",
    "ball-stick:ligand and not resn BAL",
)


def self_test_scene(folder: Path) -> Scene:
    """The scene, whose file of balls is written into `folder`."""
    middle = gemmi.read_pdb(str(_PROTEIN), max_line_length=66)[0].calculate_center_of_mass()
    lines = [
        f"HETATM{n:5}  {element}   BAL Z{n:4}    {middle.x + x:8.3f}{middle.y + y:8.3f}"
        f"{middle.z + z:8.3f}  1.00  0.00{element:>12}\n"
        for n, (_, element, (x, y, z)) in enumerate(_BALLS, 1)
    ]
    (folder / "balls.pdb").write_text("".join(lines), encoding="ascii")
    commands = (
        *opening_commands(Scene(), [str(_PROTEIN), str(folder / "balls.pdb")]),
        showing(_LOOK),
        Colour("#b0b0b0"),
        *(Colour(ball[0], f"resn BAL and resi {n}") for n, ball in enumerate(_BALLS, 1)),
        SetCamera(Camera((middle.x, middle.y, middle.z), _RADIUS)),
    )
    return Batch(commands).apply(Scene())
