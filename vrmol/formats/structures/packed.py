"""BinaryCIF and MMTF: MessagePack around columns that are packed in much the same ways."""

from functools import partial
from itertools import pairwise
from typing import Any

import msgspec
import numpy as np

from vrmol.chemistry.table import AtomTable, changes
from vrmol.core.arrays import Array, Floats, Ints, Names
from vrmol.formats.limits import MAX_NAME_LENGTH, packed_value_limit
from vrmol.formats.structures import assemblies, columns, mmcif, symmetry
from vrmol.formats.structures.blocks import BlockRecords, DataBlock, Models
from vrmol.model.crystal import Crystal
from vrmol.model.structure import Secondary

_BYTE_TYPES = {1: "<i1", 2: "<i2", 3: "<i4", 4: "<u1", 5: "<u2", 6: "<u4", 32: "<f4", 33: "<f8"}
_MMTF_TYPES = {
    1: ">f4", 2: "i1", 3: ">i2", 4: ">i4", 6: ">i4", 7: ">i4", 8: ">i4", 9: ">i4", 10: ">i2",
    11: ">i2", 12: ">i2", 13: "i1", 14: ">i2", 15: "i1", 16: ">i4",
}  # fmt: skip
# DSSP's π helix, bend, α helix, strand, 3-10 helix, bridge, turn and coil; then undefined.
_MMTF_SECONDARY = np.zeros(9, np.uint8)
_MMTF_SECONDARY[[0, 2, 4]], _MMTF_SECONDARY[3] = Secondary.HELIX, Secondary.STRAND


def open_records(data: bytes) -> BlockRecords:
    """The models of a BinaryCIF file's blocks, or of an MMTF file."""
    try:
        content = msgspec.msgpack.decode(data)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ValueError(f"is not valid BinaryCIF or MMTF, or is cut short: {error}") from error
    limit = packed_value_limit(len(data))
    if "dataBlocks" not in content:
        return BlockRecords([DataBlock("", partial(_read_mmtf, content, limit))])
    blocks = content["dataBlocks"]
    names = [str(block.get("header", "")) for block in blocks]
    # The blocks share the limit, or many small ones could each claim all of it.
    read = partial(_read_block, limit=limit if len(blocks) == 1 else len(data))
    return BlockRecords(
        [DataBlock(n, partial(read, b)) for n, b in zip(names, blocks, strict=True)]
    )


def _read_block(block: dict[str, Any], limit: int) -> Models | None:
    source = _BinaryCategories(block, limit)
    return mmcif.read_models(source) if source.has_atoms else None


def _repeat(values: Array, counts: Array, limit: int) -> Array:
    if not (total := np.abs(counts.astype(np.float64)).sum()) <= limit:
        raise ValueError(
            f"has a column of {total:,.0f} values, past the limit of {limit:,} for its size"
        )
    return np.repeat(values, counts)


def _run_lengths(pairs: Array, limit: int) -> Array:
    return _repeat(pairs[0::2], pairs[1::2], limit)


def _unpack(small: Array) -> Ints:
    """A value that does not fit is the sum of some at the type's limit and one that is not."""
    limits = np.iinfo(small.dtype)
    last = (small != limits.max) & ((small != limits.min) | (limits.min == 0))
    return np.diff(np.cumsum(small, dtype=np.int64)[last], prepend=0)


class _BinaryCategories:
    def __init__(self, block: dict[str, Any], limit: int) -> None:
        self._limit = limit
        self._columns = {
            f"_{category['name'].lstrip('_')}.{column['name']}".lower(): column
            for category in block["categories"]
            for column in category["columns"]
        }
        self.has_atoms = "_atom_site.cartn_x" in self._columns
        for category in block["categories"]:
            if category["name"].lstrip("_").lower() == "atom_site":
                columns.check_held_count(category["rowCount"])

    def _read(self, tag: str) -> tuple[Array, Array | bool]:
        """A column, and where it has no value."""
        if (column := self._columns.get(tag.lower())) is None:
            return np.empty(0), False
        mask = column.get("mask")
        values = _decode(column["data"]["data"], column["data"]["encoding"], self._limit)
        return values, _decode(mask["data"], mask["encoding"], self._limit) != 0 if mask else False

    def values(self, tag: str) -> Array | list[str]:
        values, absent = self._read(tag)
        return self.texts(tag) if values.dtype.kind in "OU" else np.where(absent, np.nan, values)

    def names(self, tag: str) -> Names:
        values, absent = self._read(tag)
        words = (
            columns.name_array(values.tolist()) if values.dtype.kind == "O" else values.astype(str)
        )
        return columns.narrow(np.where(absent | np.isin(words, (".", "?")), "", words))

    def texts(self, tag: str) -> list[str]:
        values, absent = self._read(tag)
        words = np.where(absent, "", values.astype(object)).tolist()
        return ["" if word in (".", "?") else str(word) for word in words]


@np.errstate(all="ignore")
def _decode(data: Any, encodings: list[dict[str, Any]], limit: int) -> Array:
    for step in reversed(encodings):
        match step["kind"]:
            case "ByteArray":
                data = np.frombuffer(data, _BYTE_TYPES[step["type"]])
            case "FixedPoint":
                data = data / step["factor"]
            case "IntervalQuantization":
                data = step["min"] + data * (step["max"] - step["min"]) / (step["numSteps"] - 1)
            case "RunLength":
                data = _run_lengths(data, limit)
            case "Delta":
                data = step["origin"] + np.cumsum(data, dtype=np.int64)
            case "IntegerPacking":
                data = _unpack(data)
            case "StringArray":
                offsets = _decode(step["offsets"], step["offsetEncoding"], limit).tolist()
                if offsets != sorted(offsets):
                    raise ValueError("is damaged: the offsets of its strings are out of order")
                words = [step["stringData"][start:end] for start, end in pairwise(offsets)]
                is_short = max(map(len, words), default=0) <= MAX_NAME_LENGTH
                strings = np.array([*words, ""], str if is_short else object)
                data = strings[_decode(data, step["dataEncoding"], limit)]
            case unknown:
                raise ValueError(f"uses the unknown BinaryCIF encoding {unknown!r}")
    return np.asarray(data)


@np.errstate(all="ignore")
def _mmtf_column(field: Any, limit: int) -> Array:
    if not isinstance(field, bytes):
        is_text = any(isinstance(value, str) for value in field)
        return columns.name_array(field) if is_text else np.array(field)
    codec, _, parameter = np.frombuffer(field, ">i4", 3).tolist()
    if codec == 5:
        return columns.name_array(
            [n.decode() for n in np.frombuffer(field, f"S{parameter}", offset=12)]
        )
    values: Array = np.frombuffer(field, _MMTF_TYPES[codec], offset=12)
    if codec in (6, 7, 8, 9, 16):
        values = _run_lengths(values, limit)
    if codec in (10, 12, 13, 14, 15):
        values = _unpack(values)
    if codec in (8, 10):
        values = np.cumsum(values, dtype=np.int64)
    if codec == 6:
        return values.clip(0, 127).astype(np.uint32).view("U1")
    return values / parameter if 9 <= codec <= 13 else values.astype(values.dtype.newbyteorder("="))


def _read_mmtf(content: dict[str, Any], limit: int) -> Models:
    file = _Mmtf(content, limit)
    keys = [hash(file.group_type[file.atom_group[rows]].tobytes()) for rows in file.models]
    return Models(keys, file.table, lambda model: file.points[file.models[model]])


class _Mmtf:
    """The columns of an MMTF file, which run on from each model to the next."""

    def __init__(self, content: dict[str, Any], limit: int) -> None:
        self._content, self._limit = content, limit
        self._decoded: dict[str, Array] = {}
        groups_per_chain = np.array(content["groupsPerChain"], np.int64)
        chains_per_model = np.array(content["chainsPerModel"], np.int64)
        self.group_chain = _repeat(np.arange(len(groups_per_chain)), groups_per_chain, limit)
        self.group_type = self._column("groupTypeList", np.arange(len(self.group_chain)))
        type_size = np.array([len(group["atomNameList"]) for group in content["groupList"]])
        columns.check_held_count(int(type_size[self.group_type].sum()))
        self.atom_group = _repeat(
            np.arange(len(self.group_type)), type_size[self.group_type], limit
        )
        chain_model = _repeat(np.arange(len(chains_per_model)), chains_per_model, limit)
        sizes = np.bincount(chain_model[self.group_chain[self.atom_group]])
        self.models = [slice(*ends) for ends in pairwise([0, *np.cumsum(sizes[sizes > 0])])]
        atoms = np.arange(len(self.atom_group))
        self.points = np.stack([self._column(f"{a}CoordList", atoms) for a in "xyz"], axis=1)

    def _column(self, key: str, rows: Ints, default: Any = None) -> Array:
        """Some rows, in rising order, of a column."""
        if self._content.get(key) is None and default is not None:
            return np.full(len(rows), default)
        if key not in self._decoded:
            self._decoded[key] = _mmtf_column(self._content[key], self._limit)
        if len(rows) and len(self._decoded[key]) <= rows[-1]:
            raise ValueError(f"is damaged: its {key} is too short")
        return self._decoded[key][rows]

    @np.errstate(all="ignore")
    def table(self, model: int) -> AtomTable:
        content, column, rows = self._content, self._column, self.models[model]
        table = AtomTable.blank(self.points[rows])
        atoms, group = np.arange(rows.start, rows.stop), self.atom_group[rows]
        chain, group_type = self.group_chain[group], self.group_type[group[0] : group[-1] + 1]
        _describe_groups(table, content["groupList"], group_type, group - group[0], 4 * self._limit)
        table.residue_number = column("groupIdList", group).astype(np.int32)
        table.insertion_code = column("insCodeList", group, "").astype(str)
        chain_names = "chainNameList" if content.get("chainNameList") else "chainIdList"
        table.chain = column(chain_names, chain).astype(str)
        table.starts_residue = changes(chain)
        table.altloc = column("altLocList", atoms, "").astype(str)
        if content.get("atomIdList"):
            table.serial = column("atomIdList", atoms)
        table.occupancy = column("occupancyList", atoms, 1)
        table.bfactor = column("bFactorList", atoms, 0)
        if not model:  # The format may give it for the first model alone.
            table.secondary = _MMTF_SECONDARY[column("secStructList", group, -1).clip(-1, 7)]
        _mark_hetero(table, content.get("entityList") or [], chain)
        _add_bonds_between_groups(table, content, rows.start, 4 * self._limit)
        stated = [
            (str(assembly.get("name") or number), list(map(_part, assembly["transformList"])))
            for number, assembly in enumerate(content.get("bioAssemblyList") or [], 1)
        ]
        assemblies.add_assemblies(table, stated, chain)
        table.crystal = _crystal(content)
        return table


def _crystal(content: dict[str, Any]) -> Crystal | None:
    """MMTF's operators are 4×4, by rows."""
    cell, operators = content.get("unitCell"), content.get("ncsOperatorList") or []
    ncs = np.array([each for each in operators if len(each) == 16], float).reshape(-1, 4, 4)
    return symmetry.stated_crystal(
        np.array(cell, float) if cell is not None and np.shape(cell) == (6,) else None,
        str(content.get("spaceGroup") or ""),
        ncs=ncs[:, :3],
    )


def _describe_groups(
    table: AtomTable, types: list[Any], group_type: Ints, group: Ints, limit: int
) -> None:
    """Each group is an instance of a type, which lists its atoms and its bonds."""

    def expand(lists: list[Any], dtype: Any) -> tuple[Array, Ints]:
        """Every group's list, end to end, and the group of each entry."""
        sizes = np.array([len(entries) for entries in lists])
        counts = sizes[group_type]
        owner = _repeat(np.arange(len(group_type)), counts, limit)
        shift = (np.cumsum(sizes) - sizes)[group_type] - (np.cumsum(counts) - counts)
        joined = [entry for entries in lists for entry in entries]
        flat = columns.name_array(joined) if dtype is str else np.array(joined, dtype)
        return flat[np.arange(len(owner)) + shift[owner]], owner

    def per_atom(key: str, default: Any) -> Array:
        lists = [kind.get(key) or [default] * len(kind["atomNameList"]) for kind in types]
        return expand(lists, type(default))[0].reshape(len(table))

    table.name, table.formal_charge = per_atom("atomNameList", ""), per_atom("formalChargeList", 0)
    table.element = columns.elements(per_atom("elementList", ""))
    table.residue_name = columns.name_array([kind["groupName"] for kind in types])[
        group_type[group]
    ]
    ends, owner = expand([kind.get("bondAtomList") or [] for kind in types], int)
    pairs = (ends + np.searchsorted(group, owner)).reshape(-1, 2)
    orders, _ = expand([kind.get("bondOrderList") or [] for kind in types], int)
    table.bonds = _bond_rows(pairs, orders, len(table))


def _bond_rows(pairs: Ints, orders: Ints, atom_count: int) -> Ints:
    known = orders.clip(1, 3) if len(orders) == len(pairs) else np.ones(len(pairs), np.int64)
    return np.c_[pairs, known][((pairs >= 0) & (pairs < atom_count)).all(axis=1)].astype(np.int64)


def _add_bonds_between_groups(
    table: AtomTable, content: dict[str, Any], first_atom: int, limit: int
) -> None:
    pairs = _mmtf_column(content.get("bondAtomList") or [], limit).reshape(-1, 2) - first_atom
    orders = _mmtf_column(content.get("bondOrderList") or [], limit)
    table.bonds = np.concatenate([table.bonds, _bond_rows(pairs, orders, len(table))])


def _mark_hetero(table: AtomTable, entities: list[dict[str, Any]], chain: Ints) -> None:
    others = [i for e in entities if e.get("type") != "polymer" for i in e["chainIndexList"]]
    table.hetero = np.isin(chain, others)


def _part(operator: dict[str, Any]) -> assemblies.AssemblyPart:
    def transforms() -> Floats:
        matrix = np.array(operator["matrix"], np.float64).reshape(1, 4, 4)
        # Writers disagree on whether rows or columns come first.
        return matrix.mT if matrix[0, 3, :3].any() else matrix

    return assemblies.AssemblyPart(operator["chainIndexList"], 1, transforms)
