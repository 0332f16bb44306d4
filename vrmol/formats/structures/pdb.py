"""PDB files, old and new, as the wwPDB and simulation, modelling and docking programs write them.

gemmi reads the header and each atom's numbers. The columns that label a residue are taken
directly, because programs overflow them and gemmi reorders the atoms of labels that repeat.
"""

import re
import string
from collections import Counter
from dataclasses import replace

import gemmi
import numpy as np

from vrmol.chemistry.table import AtomTable, StatedSmiles, changes, map_distinct
from vrmol.core.arrays import Floats, Ints, Names
from vrmol.formats.structures import assemblies, columns, pdb_header, predictions, symmetry
from vrmol.formats.structures.columns import SPACE, FixedColumns
from vrmol.formats.structures.fields import describe_pdb
from vrmol.formats.structures.records import TextFormat, split_at, whole
from vrmol.formats.structures.text import as_ascii
from vrmol.model.elements import atomic_number
from vrmol.model.frames import TrajectoryFrame

_ATOM_LINE = re.compile(rb"\n(?:ATOM[ \t\d*]|HETATM)[^\n]*")
_ATOM_NAMES = re.compile(rb"\n(?:ATOM[ \t\d*].|HETATM)[^\n]{0,6}+([^\n]{0,8})")
_PDBQT_NAMES = re.compile(rb"\n(?:ATOM..|HETATM).{6}(.{8}).{48}(.{8}) (\w+)")
_PLAIN_ATOM = re.compile(rb"\n(?:ATOM..|HETATM).{24}(?=.{4}\.)(?: *+-?+\d*+\.\d{3}){3}()")
_LIGAND_ATOMS = 1000  # Larger models are not checked until they are read.
_HEADER_LINE = re.compile(rb"\n(?:HELIX |SHEET |SSBOND|LINK[ R])[^\n]*")
_ASSEMBLY_LINE = re.compile(rb"\n(REMARK 350[^\n]{0,200})")
_CELL_LINE = re.compile(rb"\nCRYST1([^\n]*)")
_CONECT_LINE = re.compile(rb"\nCONECT([^\n]*)")
_EXPERIMENT = re.compile(rb"\n(?:EXPDTA +(?!THEOR)|REMARK   [23] |REMARK 200)")
_COORDINATE_END = 54
_AUTODOCK_ELEMENTS = {
    "A": "C", "OA": "O", "OS": "O", "NA": "N", "NS": "N", "SA": "S", "HD": "H", "HS": "H",
    "CG": "C", "G": "", "W": "",
}  # fmt: skip


def atom_lines(record: bytes) -> list[bytes]:
    """The ATOM and HETATM lines, each with the line end before it."""
    return _ATOM_LINE.findall(b"\n" + record)


def count_atoms(piece: bytes) -> int | None:
    """The number of ATOM and HETATM lines, or None if there are none."""
    starts_with_atom = piece.startswith((b"ATOM", b"HETATM"))
    count = piece.count(b"\nATOM") + piece.count(b"\nHETATM") + starts_with_atom
    return columns.check_atom_count(count) if count else None


def identify(piece: bytes) -> int | None:
    """A key that is equal for models with the same names of atoms and residues, in one order."""
    names = _ATOM_NAMES.findall(b"\n" + piece)
    if not names:
        return None
    columns.check_atom_count(len(names))
    if len(names) > _LIGAND_ATOMS:
        return hash(b"".join(names))
    _check_coordinates(piece, len(names))
    # Converters name a ligand's atoms by their elements, so only bonds tell isomers apart.
    is_compound = (
        b"COMPND" in piece and b"\nSEQRES" not in piece and len({n[5:] for n in names}) == 1
    )
    bonds = [line.rstrip() for line in _CONECT_LINE.findall(piece)] if is_compound else []
    return hash((*names, *bonds))


def _identify_pdbqt(piece: bytes) -> int | None:
    """Charges and types tell isomers apart."""
    if not (count := count_atoms(piece)):
        return None
    _check_coordinates(piece, count)
    return hash(tuple(_PDBQT_NAMES.findall(b"\n" + piece)) or identify(piece))


def _check_coordinates(piece: bytes, count: int) -> None:
    """Raises for a broken record, but not for a last line that was cut short."""
    text = b"\n" + piece
    if len(_PLAIN_ATOM.findall(text)) != count:
        before, _, last_line = as_ascii(text).rpartition(b"\n")
        read_frame(before if len(last_line) < _COORDINATE_END else as_ascii(text))


def _atom_columns(record: bytes) -> FixedColumns:
    lines = atom_lines(record)
    columns.check_atom_count(len(lines))
    found = FixedColumns(lines, 83)
    found.letters = found.letters[:, 1:]
    # A sixth digit in a serial or residue number pushes the rest of some programs' lines along.
    dots = (found.letters[:, 34:53] == ord(".")).view(np.uint8)
    for shift in (1, 2):
        shifted = np.flatnonzero(dots[:, shift] & dots[:, shift + 8] & dots[:, shift + 16])
        in_serial = found.letters[shifted, 11] != SPACE
        for rows, start in ((shifted[in_serial], 6), (shifted[~in_serial], 27)):
            found.letters[rows, start:-shift] = found.letters[rows, start + shift :]
    return found


def read_frame(record: bytes) -> TrajectoryFrame:
    """One model's coordinates and box."""
    return TrajectoryFrame(_atom_columns(record).points(30, 8), _box(b"\n" + record))


def read_table(record: bytes) -> AtomTable:
    """One model's atoms, with what the header around them says."""
    text = b"\n" + record
    before, _, last_line = text.rpartition(b"\n")
    is_cut = len(last_line) < _COORDINATE_END and count_atoms(last_line)
    atoms = _atom_columns(before if is_cut else text)
    table = _read_atoms(atoms)
    if is_cut:
        table.faults.append(f"is cut short after {len(table):,} atoms")
    elif _lacks_its_end(text):
        table.faults.append(f"may be cut short: it stops after {len(table):,} atoms, with no END")
    old_style = _has_line_numbers(atoms)
    if not old_style:
        table.segment = atoms.names(72, 76)
        table.element = _stated_elements(atoms)
        table.formal_charge = map_distinct(_charge, np.int8, atoms.names(78, 80))
    _add_header(table, text, 72 if old_style else 80)
    return table


def _lacks_its_end(text: bytes) -> bool:
    """Programs often leave END out, but an entry of the wwPDB never stops at an atom."""
    last_line = text[-200:].rstrip().rpartition(b"\n")[2]
    is_entry = text.startswith(b"\nHEADER") and b"\nSEQRES" in text
    return last_line.startswith((b"ATOM", b"HETATM", b"ANISOU")) and is_entry


def read_pdbqt_table(record: bytes) -> AtomTable:
    """One PDBQT model's atoms, whose elements follow from AutoDock's types."""
    text = b"\n" + record
    atoms = _atom_columns(text)
    table = _read_atoms(atoms)
    table.partial_charge = columns.numbers(atoms.raw(68, 76), 0.0)
    types = np.strings.rstrip(atoms.names(77, 80), "0123456789")
    table.element = map_distinct(
        lambda kind: atomic_number(_AUTODOCK_ELEMENTS.get(kind, str(kind))), np.uint8, types
    )
    table.virtual = np.isin(types, ("G", "W"))  # Glue in an opened ring, and trial waters.
    table.smiles = _stated_smiles(table.serial, text)
    _add_header(table, text, 80)
    return table


def _stated_smiles(serials: Ints, text: bytes) -> StatedSmiles | None:
    """Meeko's remarks. The ligand precedes any flexible residues, whose serials start again."""
    if not (smiles := re.search(rb"\nREMARK SMILES (?!IDX )(\S+)", text)):
        return None
    row_of = {serial: row for row, serial in reversed(list(enumerate(serials.tolist())))}

    def pairs(remark: bytes) -> Ints:
        lines = re.findall(rb"\nREMARK " + remark + rb"([ \d]*)", text)
        numbers = [int(word[:9]) for word in b" ".join(lines).split()]
        listed = zip(numbers[::2], numbers[1::2], strict=False)
        found = [(atom - 1, row_of[serial]) for atom, serial in listed if atom and serial in row_of]
        return np.array(found, np.int64).reshape(-1, 2)

    return StatedSmiles(smiles[1].decode(), pairs(b"SMILES IDX"), pairs(b"H PARENT"))


def _read_atoms(atoms: FixedColumns) -> AtomTable:
    flat = _through_gemmi(atoms)
    plain = (atoms.letters[:, [34, 42, 50]] == ord(".")).all()
    plain &= np.isin(np.arange(256), list(b" -.0123456789"))[atoms.letters[:, 30:54]].all()
    # gemmi reads a word that is no number as zero, so anything unusual is read strictly.
    table = AtomTable.blank(flat.pos if plain else atoms.points(30, 8))
    table.serial, table.bfactor = np.array(flat.serials), np.array(flat.b_iso)
    table.occupancy = np.where(atoms.raw(54, 60) == b" " * 6, 1, flat.occ)
    table.hetero = atoms.letters[:, 0] == ord("H")
    table.name, table.altloc = atoms.names(12, 16), atoms.names(16, 17)
    table.residue_name, table.chain = atoms.names(17, 21), atoms.names(21, 22)
    two_letter_chain = (atoms.letters[:, 20:22] != SPACE).all(axis=1)
    if two_letter_chain.any() and _names_end_early(atoms):
        table.residue_name, table.chain = atoms.names(17, 20), atoms.names(20, 22)
    table.residue_number, table.insertion_code = _residue_numbers(atoms)
    table.likely_element = _aligned_elements(atoms)
    return table


def _through_gemmi(atoms: FixedColumns) -> gemmi.FlatStructure:
    """Reads the atoms as if they were all in one residue, which keeps their order."""
    lines = np.empty((len(atoms), 67), np.uint8)
    lines[:, :66] = atoms.letters[:, :66]
    lines[:, :6] = list(b"ATOM  ")
    lines[:, 12:30] = list(b" C   UNK A   1    ")
    lines[:, 66] = ord("\n")
    return gemmi.FlatStructure(gemmi.read_pdb_string(lines.tobytes()))


def _names_end_early(atoms: FixedColumns) -> bool:
    """Whether column 21 starts a two-letter chain, and does not end a name such as `TIP3`."""
    common = (b"ALA", b"GLY", b"LEU", b"SER", b"  A", b"  G", b"HOH")
    return bool((np.isin(atoms.raw(17, 20), common) & (atoms.letters[:, 20] != SPACE)).any())


def _has_line_numbers(atoms: FixedColumns) -> bool:
    """Until 1996, columns 73 to 80 held the entry's code and the number of the line."""
    last = atoms.letters[:, 79]
    return bool(((last >= ord("0")) & (last <= ord("9"))).mean() > 0.9)


def _stated_elements(atoms: FixedColumns) -> Ints:
    """A long segment name that runs on into the element's columns is no element."""
    symbols = atoms.names(76, 78)
    runs_on = (atoms.letters[:, 75:77] != SPACE).all(axis=1)
    if runs_on.mean() > 0.5:
        symbols[runs_on] = ""
    return columns.elements(symbols)


def _aligned_elements(atoms: FixedColumns) -> Ints:
    """Only a two-letter symbol starts a short name in column 13, if other names are indented."""
    starts_early = atoms.letters[:, 12] != SPACE
    telling = starts_early & (atoms.letters[:, 15] == SPACE) & (atoms.letters[:, 12] != ord("H"))
    found = np.zeros(len(atoms), np.uint8)
    if starts_early.mean() < 0.7:
        found[telling] = columns.elements(atoms.names(12, 14)[telling])
    return found


def _charge(text: str) -> int:
    match = re.fullmatch(r"(\d?)([+-])(\d?)", text)
    return int(match[2] + (match[1] or match[3] or "1")) if match else 0


def hybrid_36(text: str, width: int) -> int | None:
    """A number that goes on in letters when it outgrows its columns: 9999, A000, ..., a000."""
    text = text.strip()
    try:
        if text[:1] in string.ascii_letters and len(text) == width:
            skipped = 26 * 36 ** (width - 1) if text[0].islower() else 0
            return int(text, 36) - 10 * 36 ** (width - 1) + 10**width + skipped
        return int(text)
    except ValueError:
        return None


def _residue_numbers(atoms: FixedColumns) -> tuple[Ints, Names]:
    """A fifth digit is part of the number, and not an insertion code."""
    first = np.flatnonzero(changes(atoms.raw(22, 27)))
    fifth_digit = np.strings.isdigit(atoms.raw(26, 27))
    digits = np.where(fifth_digit[first], atoms.raw(22, 27)[first], atoms.raw(22, 26)[first])
    # VMD goes on from 9999 in hexadecimal, until a short number shows that it has started again.
    begins = (digits == b"2710") & (np.roll(digits, 1) == b"9999")
    place = np.arange(len(first))
    short = atoms.letters[first, 22] == SPACE
    hexadecimal = np.maximum.accumulate(place * begins) > np.maximum.accumulate(place * short)
    numbers = map_distinct(_residue_number, np.int32, digits, hexadecimal)
    codes = np.where(fifth_digit, "", atoms.names(26, 27))
    return np.repeat(numbers, np.diff(first, append=len(atoms))), codes


def _residue_number(digits: bytes, hexadecimal: bool) -> int:
    text = digits.decode()
    if hexadecimal and not text.strip(string.hexdigits):
        return int(text, 16)
    return hybrid_36(text, 4) or 0


def _add_header(table: AtomTable, text: bytes, width: int) -> None:
    first_atom = _ATOM_LINE.search(text)
    header = text[: first_atom.start()] if first_atom else b""
    pdb_header.add_pdb_header(table, [line[1 : width + 1] for line in _HEADER_LINE.findall(text)])
    remarks = [line.decode() for line in _ASSEMBLY_LINE.findall(text)]
    assemblies.add_remark_350(table, [line[:72] for line in remarks] if width < 80 else remarks)
    table.bonds = _conect_bonds(table.serial, _CONECT_LINE.findall(text), width)
    table.crystal = symmetry.pdb_crystal(header, *_cell_fields(header))
    if not _EXPERIMENT.search(header):
        table.box = _box(text)
        cell, group = _cell(header)
        stated = predictions.names_predictor(header.decode())
        has_cell = columns.is_real_cell(cell)
        predictions.mark_prediction(table, stated, has_cell, has_cell and group not in ("", "P1"))


def _cell_fields(text: bytes) -> tuple[list[str] | None, str]:
    """The six parameters of the unit cell, and the space group."""
    if (match := _CELL_LINE.search(text)) is None:
        return None, ""
    line = match[1].decode().ljust(60)
    return [line[0:9], line[9:18], line[18:27], line[27:34], line[34:41], line[41:48]], line[49:60]


def _cell(text: bytes) -> tuple[Floats | None, str]:
    """The vectors of the unit cell, and the space group without its spaces."""
    fields, group = _cell_fields(text)
    return columns.box_from_cell(fields) if fields else None, group.replace(" ", "")


def _box(text: bytes) -> Floats | None:
    """A cell with a space group other than P 1 is a crystal's, and no simulation's."""
    cell, group = _cell(text)
    return cell if group in ("", "P1") else None


def _conect_bonds(serials: Ints, lines: list[bytes], width: int) -> Ints:
    """A partner that is listed twice or three times is a double or triple bond."""
    listed: Counter[tuple[int, int]] = Counter()
    for line in dict.fromkeys(lines) if len(set(lines)) * 2 <= len(lines) else lines:
        text = line.decode()[: width - 6].rstrip()
        aligned = all(" " not in text[i : i + 5].strip() for i in range(0, 25, 5))
        aligned &= len(text[:25]) % 5 == 0
        # Old files go on to hydrogen bonds and salt bridges after the fourth partner.
        fields = [text[i : i + 5] for i in range(0, 25, 5)] if aligned else text.split()
        atom, *partners = [hybrid_36(field, 5) for field in fields or [""]]
        if atom is not None:
            listed.update((atom, p) for p in partners if p and abs(p) + abs(atom) < 2**31)
    rows = np.array([(*pair, min(times, 3)) for pair, times in listed.items()], np.int64)
    if not len(rows):
        return np.empty((0, 3), np.int64)
    known, atom_of, uses = np.unique(serials, return_index=True, return_counts=True)
    place = np.searchsorted(known, rows[:, :2]).clip(max=len(known) - 1)
    unambiguous = ((known[place] == rows[:, :2]) & (uses[place] == 1)).all(axis=1)
    rows[:, :2] = atom_of[place]
    rows = rows[unambiguous]
    return rows[np.argsort(-rows[:, 2], kind="stable")]


def _read_merged_models(record: bytes) -> AtomTable:
    """The models of a biological assembly's file are copies, and not time steps."""
    table = read_table(record)
    sizes = [len(atom_lines(model)) for model in re.split(rb"\nENDMDL", record)]
    table.segment = columns.narrow(
        np.repeat(np.arange(1, len(sizes) + 1), sizes)[: len(table)].astype(str)
    )
    table.assemblies, table.crystal = {}, None
    return table


split_models = split_at(rb"\n(?:(?:ENDMDL|END(?=\s))[^\n]*|(?=MODEL[\s\d]))")
PDB = TextFormat(split_models, identify, read_table, read_frame, describe_pdb, has_residues=True)
PDBQT = TextFormat(
    split_models, _identify_pdbqt, read_pdbqt_table, read_frame, describe_pdb,
    poses=True, has_residues=True,
)  # fmt: skip
PDB_JOINED = TextFormat(whole, count_atoms, read_table, read_frame)
PDB_ASSEMBLY = TextFormat(whole, count_atoms, _read_merged_models, read_frame)
# Prepared ligands that were joined with `cat` have no MODEL lines.
PDBQT_JOINED = replace(PDBQT, split=split_at(rb"\nTORSDOF[^\n]*+(?!\s*BEGIN_RES)"))
