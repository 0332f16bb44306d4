"""The colour of every atom: the defaults, and then each of the look's paints in turn.

The builder keeps what the paints have come to. A new paint is laid over that, and one that is
taken away is made good only on its own atoms, so a command does not cost more as paints pile up.
"""

import warnings
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from vrmol.core.arrays import Floats, Ints, Mask
from vrmol.core.errors import InputWarning
from vrmol.core.stored import Reused
from vrmol.drawing.colours.defaults import default_colours, shows_confidence, with_symbol_colours
from vrmol.drawing.colours.measured import with_measured_colours
from vrmol.drawing.colours.schemes import SCHEME_TABLE, Scheme, make_scheme
from vrmol.drawing.colours.user_values import values_scheme
from vrmol.drawing.drawing import Legend, Palette
from vrmol.drawing.looks import Shown, ShownAtoms
from vrmol.model.structure import ResidueKind, Structure
from vrmol.scene.comparisons import MEASURED_SCHEMES
from vrmol.scene.listed_colours import LISTED, unpack_colours
from vrmol.scene.maps import FIELD_SCHEMES
from vrmol.scene.state import Look, Paint
from vrmol.scene.user_values import UserValues
from vrmol.selection.parser import is_spatial
from vrmol.structures.opened import OpenStructures
from vrmol.structures.selecting import Selector, unpacked

_DEFAULT, _NO_LEGEND, _CONFIDENCE = -1, 0, 1  # In place of the number of a legend.
_NO_ATOMS = np.empty(0, np.intp)


class _StructureColours:
    """The painted colours of one structure, and for each atom the legend that explains its own.

    An atom that a field colours keeps a colour for where and while there is no field.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure, count = structure, len(structure.atoms)
        self.colours, self.painted = np.zeros((count, 4), np.uint8), np.zeros(count, bool)
        self.legend = np.full(count, _DEFAULT, np.int32)
        self.changed = True
        self.used: set[int] = set()  # The legends of the finished colours.
        self._defaults: tuple[object, Shown, Ints] | None = None
        self._finished: Reused[Ints] | None = None
        self._highlighted: Ints = _NO_ATOMS

    def clear(self, atoms: Ints | slice) -> None:
        self.colours[atoms], self.painted[atoms], self.legend[atoms] = 0, False, _DEFAULT
        self.changed = True

    def finished(
        self, rank: int, alone: bool, shown: Shown, named: bool, chosen: Ints
    ) -> Reused[Ints]:
        """The paints over the defaults; the same object as before if no colour has changed.

        `named` says that the user chose what is shown, and not the default look.
        """
        key = rank, alone, named
        if not (self._defaults and self._defaults[0] == key and self._defaults[1] is shown):
            defaults = np.zeros_like(self.colours)
            plain = default_colours(self.structure, rank, alone, shown if named else None)
            defaults[:, :3] = with_symbol_colours(plain, self.structure, shown) + 0.5
            self._defaults, self.changed = (key, shown, defaults), True
        if self._finished and not self.changed and np.array_equal(chosen, self._highlighted):
            return self._finished
        painted, defaults = self.colours.view(np.uint32), self._defaults[2].view(np.uint32)
        colours = np.where(self.painted[:, None], painted, defaults).view(np.uint8)
        colours[:, 3] = self.colours[:, 3]
        colours[chosen, 3] ^= 1
        self.used = set((np.flatnonzero(np.bincount(self.legend - _DEFAULT)) + _DEFAULT).tolist())
        if shows_confidence(self.structure, alone):
            polymer = self.structure.atoms_of_kind(ResidueKind.PROTEIN, ResidueKind.NUCLEIC)
            self.used |= {_CONFIDENCE} if (self.legend[polymer] == _DEFAULT).any() else set()
        if not (self._finished and np.array_equal(colours, self._finished.value)):
            self._finished = Reused(colours)
        self.changed, self._highlighted = False, chosen
        return self._finished


class PaletteBuilder:
    """Builds the palettes of one pane, one after the other."""

    def __init__(self) -> None:
        self._contents = OpenStructures()
        self._structures: list[_StructureColours] = []
        self._paints: Sequence[Paint] | None = None  # Those in `_structures`; None if unsure.
        self._legends: list[Legend | None] = []
        self._field_scheme: str | None = None
        self._places_key = ""
        self._values: UserValues | None = None
        self._by_values: Scheme | None = None  # Made when a paint first needs it.

    def build(
        self,
        contents: OpenStructures,
        look: Look,
        shown: Sequence[Shown],
        selector: Selector,
        highlighted: Mapping[int, Ints],
    ) -> Palette:
        """The look's colours. `highlighted` has the selected atoms by source number.

        The default colours depend on the shows as well as the paints. A scheme that only a field
        can give leaves the atoms' own colours as they are.
        """
        done, self._paints = self._paints, None
        moved = selector.places_key != self._places_key
        if look.values != self._values or not contents.has_atoms_of(self._contents):
            done, self._values, self._by_values = None, look.values, None
        if (
            done is None
            or look.field_scheme != self._field_scheme
            or (moved and any(is_spatial(paint.selection) for paint in done))
        ):
            done = self._start_again(contents, look.field_scheme)
        self._places_key = selector.places_key
        self._update(done, look.paints, selector)
        self._paints, alone = look.paints, len(contents.members) == 1
        parts, used = [], set()
        for rank, (member, own) in enumerate(zip(contents.members, self._structures, strict=True)):
            chosen = highlighted.get(member.source.number, _NO_ATOMS)
            parts.append(own.finished(rank, alone, shown[rank], bool(look.shows), chosen))
            used |= own.used if member.source.visible else set()
        legends = (self._legends[number] for number in sorted(used - {_DEFAULT}))
        return Palette(
            tuple(parts), tuple(legend for legend in legends if legend), self._measured()
        )

    def _measured(self) -> tuple[tuple[str, int, Ints], ...]:
        """The atoms whose last paint is a scheme that follows the time step or the focus."""
        return tuple(
            (name, index, np.flatnonzero(own.legend == number))
            for name in MEASURED_SCHEMES
            for number, legend in enumerate(self._legends)
            if legend is SCHEME_TABLE[name].legend
            for index, own in enumerate(self._structures)
            if number in own.used
        )

    def _start_again(self, contents: OpenStructures, by_field: str | None) -> Sequence[Paint]:
        known = {id(each.structure): each for each in self._structures}
        self._structures = [
            known.get(id(member.structure)) or _StructureColours(member.structure)
            for member in contents.members
        ]
        for each in self._structures:
            if (each.legend != _DEFAULT).any():
                each.clear(slice(None))
        self._contents, self._field_scheme = contents, by_field
        self._legends = [None, SCHEME_TABLE["plddt"].legend]
        return ()

    def _update(self, done: Sequence[Paint], wanted: Sequence[Paint], selector: Selector) -> None:
        kept, removed = _common_start(done, wanted)
        stale = [np.zeros(len(each.painted), bool) for each in self._structures]
        for paint in removed:
            for atoms, bits in zip(
                stale, selector.bits(paint.selection, paint.source), strict=True
            ):
                if bits:
                    atoms |= unpacked(bits, len(atoms))
        for paint in wanted[kept:]:
            for atoms, coloured in zip(stale, self._paint(paint, selector), strict=True):
                atoms[coloured] = False
        if removed and any(atoms.any() for atoms in stale):
            self._paint_again(stale, wanted, selector)

    def _paint_again(self, stale: list[Mask], paints: Sequence[Paint], selector: Selector) -> None:
        """Works out the colours of some atoms from the start, by the paints that touch them."""
        for each, atoms in zip(self._structures, stale, strict=True):
            if atoms.any():
                each.clear(np.flatnonzero(atoms))
        spans = [_span(np.packbits(atoms).tobytes()) for atoms in stale]
        for paint in paints:
            found = selector.bits(paint.selection, paint.source)
            for bits, (first, end) in zip(found, spans, strict=True):
                if bits.count(0, first, end) < end - first and bits:
                    self._paint(paint, selector, stale)
                    break

    def _paint(
        self, paint: Paint, selector: Selector, only: list[Mask] | None = None
    ) -> list[Ints]:
        """Lays one paint on, and returns the atoms of each structure that it gave a colour."""
        coloured: list[Ints] = [_NO_ATOMS] * len(self._structures)
        chosen = {
            index: unpacked(bits, len(self._structures[index].painted))
            for index, bits in enumerate(selector.bits(paint.selection, paint.source))
            if bits
        }
        from_field = paint.scheme == self._field_scheme
        if not chosen or (paint.scheme in FIELD_SCHEMES and not from_field):
            return coloured
        scheme = None
        if paint.scheme == LISTED:
            scheme = Scheme(partial(_listed_colours, paint.listed))
        elif paint.scheme == "values":
            scheme = self._by_values = self._by_values or values_scheme(
                self._values, self._contents
            )
        elif paint.scheme not in FIELD_SCHEMES:
            masks = [(self._structures[index].structure, atoms) for index, atoms in chosen.items()]
            scheme = make_scheme(paint.scheme, masks)
        legend = self._number_of(scheme.legend) if scheme else _NO_LEGEND
        for index, mask in chosen.items():
            own, atoms = (
                self._structures[index],
                np.flatnonzero(mask & only[index] if only else mask),
            )
            if scheme and len(atoms):
                colours = scheme.colours(own.structure)[atoms]
                known = ~np.isnan(colours[:, 0])
                atoms = coloured[index] = atoms[known]
                own.colours[atoms, :3], own.painted[atoms] = colours[known] + 0.5, True
            own.colours[atoms, 3], own.legend[atoms] = 255 * from_field, legend
            own.changed |= bool(len(atoms))
        return coloured

    def _number_of(self, legend: Legend | None) -> int:
        for number, known in enumerate(self._legends):
            if known is legend or (known and legend and _same_legend(known, legend)):
                return number
        self._legends.append(legend)
        return len(self._legends) - 1


def build_palette(contents: OpenStructures, look: Look, coordinates: Floats) -> Palette:
    """The colours of a look, from nothing."""
    finder = ShownAtoms()
    shown = finder.of(contents, look, contents.split(coordinates))
    painted = PaletteBuilder().build(contents, look, shown, finder.selector, {})
    return with_measured_colours(painted, contents, coordinates).palette


def _listed_colours(listed: bytes, structure: Structure) -> Floats:
    if (colours := unpack_colours(listed, len(structure.atoms))) is None:
        message = f"{structure.name} has other atoms than when each was given a colour of its own"
        warnings.warn(f"{message}, so those colours are not shown", InputWarning, stacklevel=1)
        return np.full((len(structure.atoms), 3), np.nan, np.float32)
    return colours.astype(np.float32)


def _common_start(done: Sequence[Paint], wanted: Sequence[Paint]) -> tuple[int, list[Paint]]:
    """How many of the first `wanted` paints are in `done` in order, and the rest of `done`."""
    if wanted[: len(done)] == done:
        return len(done), []
    kept, removed = 0, []
    for paint in done:
        if kept < len(wanted) and paint == wanted[kept]:
            kept += 1
        else:
            removed.append(paint)
    return kept, removed


def _span(bits: bytes) -> tuple[int, int]:
    """The run of bytes outside which all are zero."""
    end = len(bits.rstrip(b"\0"))
    return end - len(bits[:end].lstrip(b"\0")), end


def _same_legend(one: Legend, other: Legend) -> bool:
    return (one.title, one.ticks) == (other.title, other.ticks)
