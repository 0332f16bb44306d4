"""What a structure is compared with: another structure, or its own predicted aligned error."""

from vrmol.scene.value import Value

MEASURED_SCHEMES = ("deviation", "pae")  # Colour schemes that follow the time step or the focus.
DEVIATION_TITLE = "Deviation (Å)"  # Of its legend.
MORPH_STEPS, MOST_MORPH_STEPS = 30, 1000


class MorphSteps(Value):
    """The time steps that take a structure from its own conformation to another's."""

    count: int = MORPH_STEPS
    start: int = 0  # The frame of each file that holds its conformation.
    end: int = 0


class Comparison(Value):
    """A structure's last fit on another. It holds wherever the two are moved afterwards."""

    reference: int  # That structure's number. While it is not open, this has no effect.
    matrix: tuple[tuple[float, ...], ...]  # Rigid 4×4, from the own file to the other's.
    morph: MorphSteps | None = None  # In place of the structure's own time steps.
    summary: str = ""  # The RMSD and the other figures of the fit, for people.
    warning: str | None = None


class AlignedErrorFile(Value):
    """Where a prediction's aligned error is."""

    path: str
    found: bool = False  # Nobody named it, so a fault in it is only warned of.
    from_selection: bool = False  # The `pae` colours are relative to the selection, not the focus.
