"""Where the outlines of unit cells and periodic boxes stand."""

from itertools import product

import numpy as np
from msgspec.structs import replace

from vrmol.core.arrays import Floats
from vrmol.drawing.framing import StructureExtent
from vrmol.geometry.fit import transformed
from vrmol.geometry.packing import home_cell
from vrmol.model.copies import single_copy
from vrmol.model.crystal import cell_matrix, fractions_of
from vrmol.scene.camera import Camera
from vrmol.scene.camera_moves import rotation_by, turned
from vrmol.structures.opened import OpenStructure

CORNERS = np.array(list(product((0, 1), repeat=3)), float)  # In fractional coordinates.
_OVERHANG = 0.08  # Of a box: whole molecules reach so far out of the one that they were wrapped in.
_SAMPLES = 5000
_OBLIQUE = rotation_by((12, 0, 0)) @ rotation_by((0, -110, 0)) @ rotation_by((-90, 0, 0))


def shows_cell(member: OpenStructure) -> bool:
    """Whether its cell is outlined. Unless the scene says, a network's such as diamond's is."""
    crystal, source = member.structure.crystal, member.source
    if crystal is None or crystal.cell is None or not source.visible:
        return False
    return crystal.contents == "cell" if source.cell is None else source.cell


def oblique_view(member: OpenStructure, home: Camera) -> Camera:
    """The first view of a structure. A network's is from aside, with c upright: its principal
    axes are those of its symmetry, along which its atoms hide each other."""
    crystal = member.structure.crystal
    if crystal is None or crystal.contents != "cell":
        return home
    return replace(home, rotation=turned(Camera(), _OBLIQUE).rotation)


class CellOutline:
    """The cell of one structure that `shows_cell`, at any time step."""

    def __init__(self, member: OpenStructure) -> None:
        structure, crystal = member.structure, member.structure.crystal
        assert crystal is not None and crystal.cell is not None
        self.source, self.is_box = member.source.number, crystal.contents == "box"
        self._first, self._at_origin = crystal.cell.copy(), False
        if self.is_box:  # Programs put its corner or its centre at the origin, or leave it be.
            sample = structure.coordinates[:: 1 + len(structure.atoms) // _SAMPLES]
            fractions = fractions_of(sample, crystal.cell)
            inside = (np.abs(fractions - 0.5) < 0.5 + _OVERHANG).all(axis=1)
            self._at_origin = bool(inside.mean() > 0.99)
            corner = (fractions.min(axis=0) + fractions.max(axis=0) - 1) / 2 * (not self._at_origin)
        else:
            corner = home_cell(structure, crystal)
        self._first[:3, 3] += crystal.cell[:3, :3] @ corner
        self.corners = transformed(CORNERS, self._first)  # In the file's frame, at the first step.
        # The middle of the file's own atoms, if copies that look the same stand around them.
        is_packed = member.source.packing.mates or member.source.packing.block
        is_named = is_packed and crystal.contents != "cell"
        self.original = structure.coordinates.mean(axis=0) if is_named else None

    def extent(self) -> StructureExtent:
        """That of its corners, for the view to take them in."""
        return StructureExtent(self.corners, np.arange(len(CORNERS)), single_copy(len(CORNERS)))

    def at(self, member: OpenStructure, time_step: int) -> Floats:
        """The 4×4 from fractional coordinates to the file's frame.

        A box that a fit has turned, or that surrounds a gathered solute, keeps its centre.
        """
        moves = self.is_box and len(member.frames) > 1
        box = member.frames.read(member.frame_at(time_step)).box if moves else None
        if box is None or not np.isfinite(box).all() or not box.any():
            return self._first
        cell = cell_matrix(box)
        if not self._at_origin or np.abs(np.triu(box, 1)).max() > 1e-3:
            cell[:3, 3] = (self._first - cell)[:3] @ (0.5, 0.5, 0.5, 1)
        return cell
