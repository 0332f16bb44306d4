"""What PyMOL takes for an atom's segment where vrmol keeps none, read from the file again."""

import contextlib
from pathlib import Path

import numpy as np

from vrmol.core.arrays import Names
from vrmol.core.errors import InputError
from vrmol.model.structure import Structure


def is_mmcif(path: Path) -> bool:
    """Whether a file is named as mmCIF, compressed or not."""
    return _has_suffix(path, ".cif", ".mmcif")


def file_segments(path: Path, structure: Structure) -> Names | None:
    """(N,): mmCIF's `label_asym_id`, or the entry's code that an old PDB file has on each line."""
    from vrmol.formats.compression import open_bytes

    with contextlib.suppress(InputError, OSError, ValueError, RuntimeError, LookupError):
        if is_mmcif(path):
            with open_bytes(path) as file:
                by_serial = _label_chains(file.read())
            return np.array([by_serial[serial] for serial in structure.atoms.serial.tolist()])
        if _has_suffix(path, ".pdb", ".ent") and not any(structure.chains.segment):
            with open_bytes(path) as file:
                first = next((line for line in file if line.startswith((b"ATOM", b"HETATM"))), b"")
            return np.full(len(structure.atoms), first[72:76].decode().strip())
    return None


def _has_suffix(path: Path, *suffixes: str) -> bool:
    return any(each.lower() in suffixes for each in path.suffixes[-2:])


def _label_chains(text: bytes) -> dict[int, str]:
    import gemmi

    block = gemmi.cif.read_string(text)[0]
    serials = map(int, block.find_values("_atom_site.id"))
    chains = map(gemmi.cif.as_string, block.find_values("_atom_site.label_asym_id"))
    return dict(zip(serials, chains, strict=True))
