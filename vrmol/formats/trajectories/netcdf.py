"""Amber's trajectories and restart files, in NetCDF's classic and 64-bit offset formats.

General NetCDF readers map or load the whole file, and refuse one that was cut short.
"""

import math
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from vrmol.core.arrays import Array
from vrmol.formats.cell import cell_vectors
from vrmol.formats.trajectories.reader import DamagedError, TrajectoryReader
from vrmol.model.frames import TrajectoryFrame

_TYPES = {1: "i1", 2: "u1", 3: ">i2", 4: ">i4", 5: ">f4", 6: ">f8"}
_LONGEST_LIST = 1000


@dataclass(frozen=True)
class _Variable:
    per_frame: bool
    shape: tuple[int, ...]  # Within one frame.
    dtype: str
    scale: float
    begin: int

    @property
    def size(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize


class NetCdf(TrajectoryReader):
    """Reads the coordinates and the cell of a NetCDF file in Amber's convention."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        version, promised = self.unpack(">3xBi")
        if version not in (1, 2):
            raise DamagedError("only NetCDF 3 is read; convert it with `nccopy -k 2`")
        self.offset_field = ">I" if version == 1 else ">Q"
        self.dimensions = [(self.name(), self.unpack(">I")[0])[1] for _ in self.items()]
        self.attributes()
        self.variables = {self.name(): self.variable() for _ in self.items()}
        places = self.variables.get(b"coordinates")
        if places is None or places.shape[1:] != (3,) or not places.size:
            raise DamagedError("it has no Amber coordinates")
        self.atom_count = places.shape[0]
        records = [variable for variable in self.variables.values() if variable.per_frame]
        self.stride = sum(variable.size + -variable.size % 4 for variable in records)
        if places.per_frame:
            present = max(self.size - min(v.begin for v in records), 0) // self.stride
            self.frame_count = min(present, promised) if promised > 0 else present
            self.cut_short = present < promised
        else:
            self.frame_count = 1
        self.has_time = b"time" in self.variables and self.variables[b"time"].shape == ()
        if self.has_time and self.frame_count > 1:  # Converters write 0 in every frame.
            self.has_time = bool(self.field(b"time", 0) != self.field(b"time", 1))

    def items(self) -> range:
        """Reads the start of a list in the header, and counts its items."""
        count = self.unpack(">4xI")[0]
        if count > _LONGEST_LIST:
            raise DamagedError("its header is impossibly long")
        return range(count)

    def values(self, dtype: str) -> Array:
        """Reads a counted array and the padding after it."""
        values = self.numbers(dtype, self.unpack(">I")[0])
        self.take(-values.nbytes % 4)
        return values

    def name(self) -> bytes:
        """Reads the name of a dimension, attribute or variable."""
        return self.values("u1").tobytes()

    def dtype(self) -> str:
        """Reads a type's code, and returns NumPy's name for it."""
        code = self.unpack(">I")[0]
        if code not in _TYPES:
            raise DamagedError("its header names an unknown type")
        return _TYPES[code]

    def attributes(self) -> dict[bytes, Array]:
        """Reads a list of attributes."""
        return {self.name(): self.values(self.dtype()) for _ in self.items()}

    def variable(self) -> _Variable:
        """Reads a variable's shape, type and place in the file."""
        axes = self.values(">u4")
        if len(axes) > 8 or (axes >= len(self.dimensions)).any():
            raise DamagedError("its header names an unknown dimension")
        shape = tuple(self.dimensions[axis] for axis in axes)
        scale = float(np.prod(self.attributes().get(b"scale_factor", 1.0)))
        dtype, _, begin = self.dtype(), self.take(4), self.unpack(self.offset_field)[0]
        per_frame = shape[:1] == (0,)
        return _Variable(per_frame, shape[per_frame:], dtype, scale, min(begin, self.size))

    def field(self, name: bytes, frame: int) -> Array:
        """Reads a variable's values in one frame, with its scale factor applied."""
        variable = self.variables[name]
        self.file.seek(variable.begin + variable.per_frame * frame * self.stride)
        return self.numbers(variable.dtype, math.prod(variable.shape)) * variable.scale

    def read(self, frame: int) -> TrajectoryFrame:
        """Reads a frame's coordinates, and its cell and time if the file has them."""
        box, cell = None, (b"cell_lengths", b"cell_angles")
        if all(name in self.variables and self.variables[name].shape == (3,) for name in cell):
            box = cell_vectors(*(self.field(name, frame) for name in cell))
        time_ps = float(self.field(b"time", frame)[0]) if self.has_time else None
        return TrajectoryFrame(self.field(b"coordinates", frame).reshape(-1, 3), box, time_ps)
