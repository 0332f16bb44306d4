"""A small prediction with a modified residue, a ligand and an ion, as AlphaFold 3 writes one."""

import json

import gemmi
import numpy as np

from vrmol.system.paths import EXAMPLES

RESIDUES, MODIFIED = 12, 4  # In each chain; and the place of the one that is not standard.


def write_prediction(folder, name="fold_test_model_0.cif"):
    """Gives the model's path, and the chain, number and atom name (or None) of each token."""
    source, entry, model = (
        gemmi.read_pdb(str(EXAMPLES["1hpv"]), max_line_length=72),
        gemmi.Structure(),
        gemmi.Model(1),
    )
    source.remove_hydrogens()
    ligand = next(residue for chain in source[0] for residue in chain if residue.name == "478")
    ion, zinc = gemmi.Residue(), gemmi.Atom()
    ion.name, zinc.name, zinc.element, ion.het_flag = "ZN", "ZN", gemmi.Element("Zn"), "H"
    ion.add_atom(zinc)
    parts = [list(source[0][chain])[:RESIDUES] for chain in "AB"] + [[ligand], [ion]]
    parts[0][MODIFIED].name = "DLE"
    tokens = []
    for letter, residues in zip("ABCD", parts, strict=True):
        chain = gemmi.Chain(letter)
        for number, residue in enumerate(residues, 1):
            residue.seqid, residue.subchain = gemmi.SeqId(number, " "), letter
            chain.add_residue(residue)
            by_atom = residue.name in ("DLE", "478", "ZN")
            tokens += [
                (letter, number, n) for n in ([a.name for a in residue] if by_atom else [None])
            ]
        model.add_chain(chain)
    entry.add_model(model)
    entry.setup_entities()
    entry.make_mmcif_document().write_file(str(folder / name))
    return folder / name, tokens


def matrix_of(size):
    """No cell is like its mirror image."""
    rows, columns = np.indices((size, size))
    return ((3 * rows + 11 * columns + (rows > columns) * 0.5) % 30).astype(np.float32)


def write_full_data(path, tokens):
    chains, numbers, _ = zip(*tokens, strict=True)
    document = {"pae": matrix_of(len(tokens)).tolist(), "iptm": float("nan")}
    path.write_text(
        json.dumps(document | {"token_chain_ids": chains, "token_res_ids": numbers}), "utf-8"
    )
    return path
