"""Which of a selection's contacts are present at each time step."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from vrmol.analysis.interaction_records import InteractionRecord, NamedEnd
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError
from vrmol.model.interaction_kinds import KIND_TITLES
from vrmol.model.plot_data import PlotData, PlottedContact
from vrmol.scene.interactions import ShownInteractions
from vrmol.scene.picks import Matching
from vrmol.scene.plots import Plot
from vrmol.structures.interactions import InteractionSearch, scene_records
from vrmol.structures.locating import selection_name
from vrmol.structures.opened import OpenStructures
from vrmol.structures.quantities import Quantity

MOST_CONTACTS = 500
_Key = tuple[
    str, frozenset[tuple[str, int, int]]
]  # A kind, and each end's structure, residue, copy.


def contacts(contents: OpenStructures, plot: Plot, first: Floats) -> Quantity:
    """A line for each pair of residues and kind of interaction, the most often present first."""
    history = _ContactHistory(contents, plot, first)
    return Quantity(contents.time_steps, history.add, history.data)


class _ContactHistory:
    """Keeps one bit for each contact and time step."""

    def __init__(self, contents: OpenStructures, plot: Plot, first: Floats) -> None:
        selection = plot.selection or Matching("ligand")
        shown = ShownInteractions(selection, plot.partners, plot.interaction_kinds)
        self._contents, self._search = contents, InteractionSearch(contents, shown, first)
        if plot.selection is None and not self._search.selected.any():
            raise InputError("there is no ligand, so choose the atoms whose contacts to plot")
        names = []
        for each, mask in (
            (selection, self._search.selected),
            (plot.partners, self._search.partners),
        ):
            if each and mask is not None:
                names.append(selection_name(contents, each))
                if not mask.any():
                    raise InputError(f"the selection {names[-1]!r} names no atom")
        self._title = f"Contacts of {' with '.join(names)}"
        self._members = {member.structure.name: member for member in contents.members}
        self._bits: dict[_Key, bytearray] = defaultdict(
            lambda: bytearray(contents.time_steps // 8 + 1)
        )
        self._counts: dict[_Key, int] = defaultdict(int)
        self._records: dict[_Key, InteractionRecord] = {}

    def add(self, time_step: int, coordinates: Floats) -> None:
        records = scene_records(self._contents, self._search.at(coordinates))
        found = {(r.kind, frozenset(map(self._residue, (r.start, r.end)))): r for r in records}
        for key, record in found.items():
            self._records.setdefault(key, record)
            self._bits[key][time_step // 8] |= 0x80 >> time_step % 8
            self._counts[key] += 1

    def data(self) -> PlotData:
        total = self._contents.time_steps
        keys = sorted(self._counts, key=lambda key: -self._counts[key])[:MOST_CONTACTS]
        packed = np.frombuffer(b"".join(self._bits[key] for key in keys), np.uint8)
        present = np.unpackbits(packed.reshape(-1, total // 8 + 1), axis=1, count=total).view(bool)
        records = [self._records[key] for key in keys]
        names, listed = tuple(map(self._name, records)), tuple(map(self._contact, records))
        data = PlotData("Contacts", "", self._title, names, present, 0, total, contacts=listed)
        if len(keys) < len(self._counts):
            remark = f"the {len(keys)} most frequent of {len(self._counts):,} contacts are kept"
            return replace(data, remark=remark)
        return data

    def _residue(self, end: NamedEnd) -> tuple[str, int, int]:
        atoms = self._members[end.structure].structure.atoms
        return end.structure, int(atoms.residue[end.indices[0]]), end.copy

    def _name(self, record: InteractionRecord) -> str:
        several = len(self._members) > 1
        ends = (
            f"{each.structure} " * several + each.residue for each in (record.end, record.start)
        )
        return f"{' – '.join(ends)}: {KIND_TITLES[record.kind]}"

    def _contact(self, record: InteractionRecord) -> PlottedContact:
        end, start = record.end, record.start
        names = [f"{each.resn.title()}{each.resi}{each.insertion_code}" for each in (end, start)]
        chain = f"{end.chain}/" * (end.chain not in ("", start.chain))
        partner = self._members[end.structure].source.number, end.indices[0], end.copy
        return PlottedContact(record.kind, chain + " – ".join(names), partner)
