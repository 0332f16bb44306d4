"""The user's own numbers as columns, and which atoms of a structure each of them belongs to."""

import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask, Names
from vrmol.core.errors import InputError
from vrmol.model.structure import ResidueKind, Structure

MOST_VALUES = 500_000
_MOST_BYTES = 40 * MOST_VALUES  # Unpacked.
_LONGEST_NAME = 40
_RESIDUE = re.compile(r"([+-]?[0-9]{1,9}) *([A-Za-z]?)")
_CHAIN, _NUMBER, _CODE, _NAME = range(4)


@dataclass(frozen=True, eq=False)
class ValueRows:
    """n values. Each names a residue or an atom; or none does, and they go by their order."""

    values: Floats  # (n,) float32; NaN is no value.
    keys: Ints  # (4, n) or (4, 0): chain, residue number, insertion code and atom's name.
    texts: tuple[str, ...]  # What all but the numbers index. The first is empty.

    @classmethod
    def of(
        cls,
        values: Sequence[float],
        resi: Sequence[str],
        chains: Sequence[str],
        names: Sequence[str],
    ) -> "ValueRows":
        """Checks the columns, of which all but the values may be empty."""
        count = len(values)
        if count > MOST_VALUES:
            raise InputError(f"there are {count:,} values, and the limit is {MOST_VALUES:,}")
        if {len(resi), len(chains), len(names)} - {0, count} or ((chains or names) and not resi):
            raise InputError("each value needs a residue, and a chain or a name if any has one")
        with np.errstate(over="ignore"):
            numbers = np.array(values, np.float32)
        if np.isinf(numbers).any():
            raise InputError(f"the value {values[int(np.isinf(numbers).argmax())]} is too large")
        if np.isnan(numbers).all():
            raise InputError("none of the values is a number")
        texts, keys = {"": 0}, np.zeros((4, len(resi)), np.int32)
        residues = {}
        for text in dict.fromkeys(resi):
            if not (found := _RESIDUE.fullmatch(text)):
                raise InputError(f"{text[:40]!r} is no residue number, such as 52 or 52A")
            residues[text] = int(found[1]), texts.setdefault(found[2].upper(), len(texts))
        keys[[_NUMBER, _CODE]] = np.array([residues[text] for text in resi]).reshape(-1, 2).T
        for row, column in (_CHAIN, chains), (_NAME, names):
            if column:
                keys[row] = [texts.setdefault(text, len(texts)) for text in column]
        return cls(numbers, keys, tuple(text[:_LONGEST_NAME] for text in texts))

    def packed(self) -> bytes:
        """Its form in a scene, which is sent to every process with every command."""
        texts = [text.encode(errors="replace").decode() for text in self.texts]
        columns = self.values.astype("<f4").tobytes(), self.keys.astype("<i4").tobytes()
        return zlib.compress(msgspec.msgpack.encode((*columns, texts)), 1)

    @classmethod
    def unpacked(cls, data: bytes) -> "ValueRows":
        """The rows of `packed`, or an `InputError` if a scene's file has damaged them."""
        try:
            plain = zlib.decompressobj().decompress(data, _MOST_BYTES)
            numbers, columns, texts = msgspec.msgpack.decode(
                plain, type=tuple[bytes, bytes, tuple[str, ...]]
            )
            values, keys = np.frombuffer(numbers, "<f4"), np.frombuffer(columns, "<i4")
            keys = keys.reshape(4, len(values) if len(keys) else 0)
        except (zlib.error, msgspec.DecodeError, ValueError) as error:
            raise InputError("the stored values are damaged") from error
        indices = keys[[_CHAIN, _CODE, _NAME]]
        is_named = texts[:1] == ("",) and ((indices >= 0) & (indices < len(texts))).all()
        is_short = len(values) <= MOST_VALUES and all(len(t) <= _LONGEST_NAME for t in texts)
        if not (is_named and is_short) or np.isinf(values).any() or np.isnan(values).all():
            raise InputError("the stored values are damaged")
        return cls(values, keys, texts)

    @property
    def is_by_order(self) -> bool:
        """Whether the rows name nothing."""
        return not self.keys.size

    def label(self, row: int) -> str:
        """Such as `A/52` or `A/52/CB`."""
        chain, number, code, name = self.keys[:, row].tolist()
        words = self.texts[chain], f"{number}{self.texts[code]}", self.texts[name]
        return "/".join(word for word in words if word)

    def for_atoms(self, structure: Structure) -> tuple[Floats, Mask]:
        """Each atom's value or NaN, and which rows have found their residue or atom.

        Of rows that name the same, the last counts. An atom's own row goes before its residue's.
        """
        if self.is_by_order:
            rows = rows_by_order(structure, len(self.values))
            if rows is None:
                return np.full(len(structure.atoms), np.nan), np.zeros(len(self.values), bool)
            return np.r_[self.values, np.nan][rows], np.ones(len(self.values), bool)
        texts, residue = np.array(self.texts), structure.atoms.residue
        wanted, held = self._residue_keys(structure, texts)
        is_whole = self.keys[_NAME] == 0
        rows, found = _last_rows(np.where(is_whole, wanted, -2), held)
        rows = rows[residue]
        if not is_whole.all():
            names, atom_names = _numbered(_plain_names(texts), _plain_names(structure.atoms.name))
            size = int(max(names.max(), atom_names.max())) + 1
            wanted = np.where(is_whole | (wanted < 0), -2, wanted * size + names[self.keys[_NAME]])
            own = np.where(held[residue] < 0, -1, held[residue] * size + atom_names)
            atom_rows, atoms_found = _last_rows(wanted, own)
            rows, found = np.where(atom_rows >= 0, atom_rows, rows), found | atoms_found
        return np.r_[self.values, np.nan][rows], found

    def _residue_keys(self, structure: Structure, texts: Names) -> tuple[Ints, Ints]:
        """A small number for each row and each residue, equal where one names the other.

        Water and ligands often repeat a polymer's numbers, and then give way to it.
        """
        residues, keys = structure.residues, self.keys
        chains, own_chains = _chain_numbers(structure, texts)
        has_one_chain = (keys[_CHAIN] == keys[_CHAIN, 0]).all()
        is_nameless = (structure.chains.name == "").all() and chains[
            keys[_CHAIN, 0]
        ] not in own_chains
        if has_one_chain and (keys[_CHAIN, 0] == 0 or is_nameless):  # It is of every chain.
            chains, own_chains = chains * 0, own_chains * 0
        codes, own_codes = _numbered(texts, np.char.upper(residues.insertion_code))
        chain = np.r_[chains[keys[_CHAIN]], own_chains[residues.chain]]
        code = np.r_[codes[keys[_CODE]], own_codes]
        number = np.r_[keys[_NUMBER], residues.number].astype(np.uint32)
        both = np.unique((chain * (code.max() + 1) + code) << 32 | number, return_inverse=True)[1]
        wanted, held = both[: keys.shape[1]], both[keys.shape[1] :]
        is_polymer = np.isin(residues.kind, (ResidueKind.PROTEIN, ResidueKind.NUCLEIC))
        return wanted, np.where(is_polymer | ~np.isin(held, held[is_polymer]), held, -1)


def order_counts(structure: Structure) -> dict[str, int]:
    """How many values a structure takes by their order, for each thing that they can be of."""
    return {
        "atoms": len(structure.atoms),
        "residues": len(structure.residues),
        "residues of polymer": len(structure.backbone.residue),
    }


def rows_by_order(structure: Structure, count: int) -> Ints | None:
    """Each atom's row among so many values in the file's order, or -1. None if they do not fit."""
    atoms, residues, polymer = order_counts(structure).values()
    if count == atoms:
        return np.arange(count) if structure.file_rows is None else structure.file_rows
    if count == residues:
        return structure.atoms.residue
    if count != polymer:
        return None
    rows = np.full(residues, -1)
    rows[np.sort(structure.backbone.residue)] = np.arange(count)
    return rows[structure.atoms.residue]


def _plain_names(names: Names) -> Names:
    return np.char.replace(np.char.upper(names), "*", "'")


def _numbered(one: Names, other: Names) -> tuple[Ints, Ints]:
    numbers = np.unique(np.r_[one, other], return_inverse=True)[1].astype(np.int64)
    return numbers[: len(one)], numbers[len(one) :]


def _chain_numbers(structure: Structure, texts: Names) -> tuple[Ints, Ints]:
    """A text is a chain's name, or a nameless chain's segment, in any case if that is clear."""
    chains = structure.chains
    own = np.where(chains.name != "", chains.name, chains.segment).tolist()
    known = {name: number for number, name in enumerate(own)}
    folded = {name.casefold(): number for name, number in known.items()}
    found = [known.get(text, folded.get(text.casefold(), len(own))) for text in texts.tolist()]
    return np.array(found, np.int64), np.array([known[name] for name in own], np.int64)


def _last_rows(wanted: Ints, held: Ints) -> tuple[Ints, Mask]:
    """For each key that is held, the last row that wants it or -1; and the rows that are met."""
    order = np.argsort(wanted, kind="stable")
    rows = order[np.searchsorted(wanted[order], held, "right") - 1]
    return np.where(wanted[rows] == held, rows, -1), np.isin(wanted, held)
