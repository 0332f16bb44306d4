"""The mmCIF dictionary, whether its categories come from text or from BinaryCIF."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Protocol

import gemmi
import numpy as np

from vrmol.chemistry.table import (
    AtomId,
    AtomTable,
    ResidueId,
    SecondaryRange,
    changes,
    distinct_rows,
)
from vrmol.chemistry.templates import AROMATIC
from vrmol.core.arrays import Array, Floats, Names
from vrmol.formats.structures import assemblies, columns, predictions, symmetry
from vrmol.formats.structures.blocks import Models
from vrmol.model.crystal import Crystal
from vrmol.model.structure import Secondary

_NAME, _RESIDUE_NAME = "auth_atom_id|label_atom_id", "auth_comp_id|label_comp_id"
_ORDERS = {"doub": 2, "trip": 3, "arom": AROMATIC, "delo": AROMATIC}
_BOND_TYPES = ("covale", "disulf", "metalc", "modres")
_MODEL_ARCHIVE_TAGS = ("_ma_qa_metric.id", "_ma_model_list.ordinal_id")
_SPACE_GROUP_TAGS = ("_symmetry.space_group_name_H-M", "_space_group.name_H-M_alt")
_TRIPLET_TAGS = ("_space_group_symop.operation_xyz", "_symmetry_equiv.pos_as_xyz")
_CELL = [f"length_{a}" for a in "abc"] + [f"angle_{a}" for a in ("alpha", "beta", "gamma")]
_MATRIX = [f"matrix[{i}][{j}]" if j < 4 else f"vector[{i}]" for i in "123" for j in (1, 2, 3, 4)]


class Categories(Protocol):
    """The columns of one data block, by tag."""

    def values(self, tag: str) -> Array | Sequence[str]:
        """A column such as `_atom_site.id`, as numbers or unparsed words; empty if absent."""

    def names(self, tag: str) -> Names:
        """A column as text, in which `?` and `.` are empty."""

    def texts(self, tag: str) -> list[str]:
        """The same for a column whose values may be long, such as lists of chains."""


class TextCategories:
    """The `Categories` of a block of text CIF."""

    def __init__(self, block: gemmi.cif.Block) -> None:
        self._block = block

    def values(self, tag: str) -> Sequence[str]:
        """A column as unparsed words."""
        return list(self._block.find_values(tag))

    def names(self, tag: str) -> Names:
        """A column of short names, unquoted."""
        words = self.values(tag)
        place = {word: index for index, word in enumerate(dict.fromkeys(words))}
        unquoted = columns.name_array([gemmi.cif.as_string(word).strip() for word in place])
        return unquoted[np.fromiter(map(place.__getitem__, words), np.intp, len(words))]

    def texts(self, tag: str) -> list[str]:
        """A column of values of any length, unquoted."""
        return [gemmi.cif.as_string(word).strip() for word in self.values(tag)]


def _rows(source: Categories, category: str, *items: str) -> Iterator[tuple[str, ...]]:
    """Each item may be alternatives, `a|b`; one that is absent reads as empty."""

    def column(item: str) -> list[str]:
        found = [source.texts(f"{category}.{each}") for each in item.split("|")]
        return next(filter(any, found), found[-1])

    found = [column(item) for item in items]
    count = max(map(len, found))
    return zip(*(texts if len(texts) == count else [""] * count for texts in found), strict=True)


def _first_present(source: Categories, category: str, items: str) -> Names:
    for item in items.split("|"):
        if ((names := source.names(f"{category}.{item}")) != "").any():
            break
    return names


def read_coordinates(source: Categories) -> Floats:
    """(N, 3) of all the rows of `_atom_site`, with NaN for what is no number."""
    axes = [columns.numbers(source.values(f"_atom_site.Cartn_{axis}"), np.nan) for axis in "xyz"]
    if len({len(axis) for axis in axes}) > 1:
        raise ValueError("lacks one of _atom_site.Cartn_x, Cartn_y and Cartn_z")
    return np.stack(axes, axis=1)


def read_models(source: Categories) -> Models:
    """The models in `_atom_site`, whose rows may be in any order."""
    coordinates = read_coordinates(source)
    columns.check_held_count(len(coordinates))
    model = source.names("_atom_site.pdbx_PDB_model_num")
    several = len(model) == len(coordinates) and (model != model[0]).any()
    site = _AtomSite(source, len(coordinates), keep=bool(several))
    rows: list[Array | slice] = [slice(None)]
    if several:
        _, model_index = distinct_rows(model)
        order = np.argsort(model_index, kind="stable")
        rows = [*np.split(order, np.cumsum(np.bincount(model_index))[:-1])]
    labels = [column for items in (_NAME, _RESIDUE_NAME) if len(column := site.names(items))]
    keys = [
        hash((len(coordinates[part]), *(columns.narrow(c[part]).tobytes() for c in labels)))
        for part in rows
    ]
    return Models(
        keys, lambda i: _read_table(site, coordinates, rows[i]), lambda i: coordinates[rows[i]]
    )


class _AtomSite:
    """The columns of `_atom_site`. With `keep`, each is decoded once for all the models."""

    def __init__(self, source: Categories, count: int, keep: bool) -> None:
        def whole(item: str, column: Array) -> Array:
            if len(column) not in (0, count):
                raise ValueError(f"has {len(column):,} of _atom_site.{item} for {count:,} atoms")
            return column

        def numbers(item: str) -> Floats:
            return whole(item, columns.numbers(source.values(f"_atom_site.{item}"), np.nan))

        self.source = source
        self.names = cache(lambda items: whole(items, _first_present(source, "_atom_site", items)))
        self.numbers = cache(numbers) if keep else numbers


def _read_table(site: _AtomSite, coordinates: Floats, rows: Array | slice) -> AtomTable:
    table, source = AtomTable.blank(coordinates[rows]), site.source
    columns.check_atom_count(len(table))

    def names(items: str) -> Names:
        found = site.names(items)
        return found[rows] if len(found) else np.zeros(len(table), "U1")

    def numbers(item: str, default: float) -> Floats:
        found = site.numbers(item)
        found = found[rows] if len(found) else np.full(len(table), default)
        return np.where(np.abs(found) < 2**31, found, default)

    table.name = names(_NAME)
    table.residue_name = names(_RESIDUE_NAME)
    subchain = names("label_asym_id|auth_asym_id")
    table.chain = names("auth_asym_id|label_asym_id")
    number = numbers("auth_seq_id", np.nan)
    if np.isnan(number).any():
        number = np.where(np.isnan(number), numbers("label_seq_id", 1), number)
    table.residue_number = number.astype(np.int32)
    table.insertion_code, table.altloc = names("pdbx_PDB_ins_code"), names("label_alt_id")
    table.starts_residue = changes(subchain)
    table.element = columns.elements(names("type_symbol"))
    table.hetero = names("group_PDB") == "HETATM"
    table.serial = numbers("id", 0).astype(np.int32)
    table.occupancy, table.bfactor = numbers("occupancy", 1), numbers("B_iso_or_equiv", 0)
    table.formal_charge = numbers("pdbx_formal_charge", 0).astype(np.int64).astype(np.int8)
    table.secondary_ranges = _secondary_ranges(source)
    table.links = _links(source)
    _add_bond_orders(table, source)
    _add_assemblies(table, source, subchain)
    table.crystal = _crystal(source)
    _add_origin(table, source)
    return table


def _component_points(source: Categories) -> Floats:
    for pattern in ("pdbx_model_Cartn_{}_ideal", "model_Cartn_{}", "{}"):
        axes = [source.values(f"_chem_comp_atom.{pattern.format(axis)}") for axis in "xyz"]
        points = np.stack([columns.numbers(axis, np.nan) for axis in axes], axis=1)
        if len(points) and np.isfinite(points).all():
            return points
    return np.empty((0, 3))


def has_component(source: Categories) -> bool:
    """Whether this is a ligand's entry in a dictionary, with positions for all its atoms."""
    return bool(len(source.values("_chem_comp_atom.atom_id")) and len(_component_points(source)))


def read_component(source: Categories) -> AtomTable:
    """A ligand's entry in the wwPDB's or a refinement program's dictionary."""
    points = _component_points(source)
    table = AtomTable.blank(points)
    rows = _rows(source, "_chem_comp_atom", "comp_id", "atom_id", "type_symbol")
    table.residue_name, table.name, symbols = map(columns.name_array, zip(*rows, strict=True))
    table.element = columns.elements(symbols)
    table.hetero[:] = True
    _add_bond_orders(table, source)
    return table


def _residue_id(chain: str, number: str, code: str) -> ResidueId:
    return chain, int(number) if re.fullmatch(r"-?\d{1,9}", number) else 1, code


def _secondary_ranges(source: Categories) -> list[SecondaryRange]:
    ends = [
        item
        for end in ("beg", "end")
        for item in (
            f"{end}_auth_asym_id|{end}_label_asym_id",
            f"{end}_auth_seq_id|{end}_label_seq_id",
            f"pdbx_{end}_PDB_ins_code",
        )
    ]
    found = [(Secondary.STRAND, row) for row in _rows(source, "_struct_sheet_range", *ends)]
    for kind, helix_class, *row in _rows(
        source, "_struct_conf", "conf_type_id", "pdbx_PDB_helix_class", *ends
    ):
        if kind.upper().startswith("STRN"):
            found.append((Secondary.STRAND, tuple(row)))
        elif kind.upper().startswith("HELX") and "_PP" not in kind.upper() and helix_class != "10":
            found.append((Secondary.HELIX, tuple(row)))
    return [SecondaryRange(k, _residue_id(*row[:3]), _residue_id(*row[3:])) for k, row in found]


def _links(source: Categories) -> list[tuple[AtomId, AtomId]]:
    def partners(end: str) -> list[AtomId]:
        rows = _rows(
            source,
            "_struct_conn",
            f"{end}_auth_asym_id|{end}_label_asym_id",
            f"{end}_auth_seq_id|{end}_label_seq_id",
            f"pdbx_{end}_PDB_ins_code",
            f"{end}_label_atom_id|{end}_auth_atom_id",
            f"pdbx_{end}_label_alt_id",
        )
        return [(*_residue_id(*label), name, altloc) for *label, name, altloc in rows]

    kinds = _rows(source, "_struct_conn", "conn_type_id", "ptnr1_symmetry", "ptnr2_symmetry")
    rows = zip(kinds, partners("ptnr1"), partners("ptnr2"), strict=False)
    return [
        (one, other)
        for (kind, here, there), one, other in rows
        if kind.lower().startswith(_BOND_TYPES) and here == there
    ]


def _add_bond_orders(table: AtomTable, source: Categories) -> None:
    items = ("comp_id", "atom_id_1", "atom_id_2", "value_order|type")
    for residue, one, other, order in _rows(source, "_chem_comp_bond", *items):
        table.bond_orders[residue, one, other] = _ORDERS.get(order[:4].lower(), 1)


def _add_assemblies(table: AtomTable, source: Categories, subchain: Names) -> None:
    operators = {
        name: np.append(columns.numbers(values, np.nan), [0, 0, 0, 1]).reshape(4, 4)
        for name, *values in _rows(source, "_pdbx_struct_oper_list", "id", *_MATRIX)
    }
    stated: dict[str, list[assemblies.AssemblyPart]] = {}
    items = ("assembly_id", "oper_expression", "asym_id_list")
    for name, expression, chains in _rows(source, "_pdbx_struct_assembly_gen", *items):
        part = assemblies.expression_part(chains, expression, operators)
        stated.setdefault(name, []).append(part)
    if stated:
        assemblies.add_assemblies(table, stated.items(), subchain)


def _crystal(source: Categories) -> Crystal | None:
    def matrices(rows: Sequence[Sequence[str]]) -> Floats:
        return columns.numbers([word for row in rows for word in row], np.nan).reshape(-1, 3, 4)

    operators = _rows(source, "_struct_ncs_oper", "code", *_MATRIX)
    ncs = matrices([row for code, *row in operators if code.lower() == "generate"])
    scales = matrices([*_rows(source, "_atom_sites", *(f"fract_transf_{i}" for i in _MATRIX))])
    group = next((name for tag in _SPACE_GROUP_TAGS for name in source.texts(tag) if name), "")
    triplets = [each for tag in _TRIPLET_TAGS for each in source.texts(tag) if each]
    cell = next(_rows(source, "_cell", *_CELL), None)
    return symmetry.stated_crystal(cell, group, triplets, scales[0] if len(scales) else None, ncs)


def _add_origin(table: AtomTable, source: Categories) -> None:
    """Adds whether a file with no experiment is a prediction, or has a simulation's box."""
    if any("THEOR" not in method.upper() for method in source.texts("_exptl.method") if method):
        return
    programs = " ".join([*source.texts("_software.name"), *source.texts("_entry.id")])
    stated = predictions.names_predictor(programs) or any(map(source.texts, _MODEL_ARCHIVE_TAGS))
    row = next(_rows(source, "_cell", *_CELL), None)
    cell = columns.box_from_cell(row) if row else None
    groups = {group.replace(" ", "") for tag in _SPACE_GROUP_TAGS for group in source.texts(tag)}
    has_cell, has_symmetry = columns.is_real_cell(cell), bool(groups - {"", "P1"})
    predictions.mark_prediction(table, stated, has_cell, has_cell and has_symmetry)
    table.box = None if has_symmetry else cell
