"""What a scene shows of a structure's crystal."""

from vrmol.scene.value import Value

FARTHEST_MATES = 50.0  # Å.
MOST_CELLS = 40  # Along one axis of a block.


class Packing(Value):
    """Which copies of a crystal are shown. At most one field is set."""

    mates: float | None = None  # Those within so many Å of the file's atoms.
    block: tuple[int, int, int] | None = None  # Those in so many cells along a, b and c.
    ncs: bool = False  # Those that complete the asymmetric unit.


NO_PACKING = Packing()
