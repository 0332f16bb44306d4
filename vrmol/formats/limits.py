"""The most that vrmol reads. Each limit is well above real use, and is listed in the manual."""

MAX_ATOMS = 20_000_000  # In one time step of one file.
MAX_RECORDS = 5_000_000  # Models, poses or compounds in one text file.
MAX_FIELDS = 256  # Data fields in the table of a library.
MAX_FIELD_CELLS = 10_000_000  # Its records times its fields.
MAX_FIELD_LENGTH = 200  # Letters in one of its names or values.
MAX_COPIES = 100_000  # Transforms in one assembly.
MAX_ALL_COPIES = 400_000  # Transforms in all the assemblies of a file.
MAX_ASSEMBLY_PARTS = 5_000  # Sets of chains in all of them.
MAX_PART_ATOMS = 100_000_000  # Those sets times the file's atoms: each set is a mask.
MAX_NCS_OPERATORS = 10_000  # MTRIX copies that a file leaves out.
MAX_SYMMETRY_OPERATORS = 384  # In the list of a CIF file. A space group has at most 192.
MAX_NAME_LENGTH = 64  # Letters in the name of an atom, a residue or a chain.
MAX_LINE_BYTES = 1 << 20  # In a compressed structure file.
MAX_COORDINATE = 1e6  # Å from the origin, where float32 still resolves a tenth of one.
MAX_EXPANDED_BYTES = 4 << 30  # What one compressed file may expand to.
MAX_EXPANSION_RATIO = 200  # Real coordinates shrink about fivefold.
FREE_EXPANSION_BYTES = 256 << 20  # The ratio is not held against a file that expands to less.


def expansion_limit(compressed_bytes: int) -> int:
    """The most that so many bytes from the start of a compressed file may expand to."""
    by_ratio = max(FREE_EXPANSION_BYTES, MAX_EXPANSION_RATIO * compressed_bytes)
    return min(MAX_EXPANDED_BYTES, by_ratio)


def structure_expansion_limits(compressed_bytes: int) -> tuple[int, int]:
    """The most bytes and lines that a whole compressed structure file may expand to.

    They are lower than a map's, which may be mostly zeros: real atoms take bytes for each line.
    """
    return max(16 << 20, MAX_EXPANSION_RATIO * compressed_bytes), 50_000 + 10 * compressed_bytes


def packed_value_limit(file_bytes: int) -> int:
    """The most values in one column of a BinaryCIF or MMTF file. Real atoms take 4 bytes each."""
    return min(MAX_ATOMS, 100_000 + file_bytes)
