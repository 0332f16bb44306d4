"""A colour for each atom of a structure, packed for a scene to hold."""

import zlib

import numpy as np

from vrmol.core.arrays import Ints

LISTED = "listed"  # The scheme of a paint that holds such colours.


def pack_colours(colours: bytes) -> bytes:
    """Packs three sRGB bytes for each atom."""
    return zlib.compress(colours, 3)


def unpack_colours(packed: bytes, count: int) -> Ints | None:
    """(count, 3), or None if they are not the colours of so many atoms."""
    try:
        data = zlib.decompressobj().decompress(packed, 3 * count + 1)
    except zlib.error:
        return None
    return np.frombuffer(data, np.uint8).reshape(count, 3) if len(data) == 3 * count else None
