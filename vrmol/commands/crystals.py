"""The commands that show a crystal: its cell, its symmetry mates and blocks of cells."""

from typing import Annotated, Any

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import find_source
from vrmol.core.errors import InputError
from vrmol.scene.crystals import FARTHEST_MATES, MOST_CELLS, NO_PACKING, Packing
from vrmol.scene.panes import in_every_pane
from vrmol.scene.picks import Picked, PickedBond, Selection
from vrmol.scene.state import Scene, Source

_Structure = Annotated[int | None, "The structure's number. None is every structure."]


class ShowCell(Command):
    """Outlines a crystal's unit cell, or a simulation's periodic box."""

    shown: Annotated[bool, "False takes the outline away."] = True
    source: _Structure = None

    def apply(self, scene: Scene) -> Scene:
        return _with_fields(scene, _chosen(scene, self.source), cell=self.shown)


class ShowMates(Command):
    """Shows the symmetry mates that come near a structure, in place of its assembly or block."""

    distance: Annotated[float | None, "In Å, from atom to atom. None takes them away."] = 5.0
    source: _Structure = None

    @in_every_pane
    def apply(self, scene: Scene) -> Scene:
        return _packed(scene, self.source, "mates", Packing(mates=self.distance))


class ShowCellBlock(Command):
    """Fills a block of unit cells with copies, in place of a structure's assembly or mates."""

    counts: Annotated[
        tuple[int, int, int] | None, "Cells along a, b and c. None takes the copies away."
    ] = (1, 1, 1)
    source: _Structure = None

    @in_every_pane
    def apply(self, scene: Scene) -> Scene:
        return _packed(scene, self.source, "block", Packing(block=self.counts))


class ShowNcsCopies(Command):
    """Completes the asymmetric unit with the copies that MTRIX records ask for."""

    shown: Annotated[bool, "False takes them away."] = True
    source: _Structure = None

    @in_every_pane
    def apply(self, scene: Scene) -> Scene:
        return _packed(scene, self.source, "ncs", Packing(ncs=self.shown))


def check_packing(packing: Packing, assembly: str | None = None) -> None:
    """Refuses copies that are out of range, or that are of two kinds at once."""
    mates, block = packing.mates, packing.block
    if mates is not None and not 0 < mates <= FARTHEST_MATES:
        raise InputError(f"mates reach from above 0 to {FARTHEST_MATES:g} Å, not {mates:g}")
    if block is not None and not (len(block) == 3 and all(1 <= n <= MOST_CELLS for n in block)):
        raise InputError(f"a block has from 1 to {MOST_CELLS} cells along each of a, b and c")
    if sum(each is not None for each in (mates, block, assembly)) + packing.ncs > 1:
        raise InputError("a structure shows one of an assembly, mates, a block and MTRIX copies")


def without_picks_in_copies(scene: Scene, sources: set[int]) -> Scene:
    """Drops what was picked in the copies of some structures, whose numbers now mean others."""

    def kept(selection: Selection | None) -> Selection | None:
        atom = selection.atom if isinstance(selection, Picked | PickedBond) else None
        return None if atom and atom.copy and atom.source in sources else selection

    shown, lens = scene.interactions, scene.viewpoint.lens
    if kept(shown.selection) != shown.selection:
        shown = replace(shown, selection=None, partners=None)
    return replace(
        scene,
        measurements=tuple(
            each for each in scene.measurements if all(kept(Picked(atom)) for atom in each.atoms)
        ),
        selection=kept(scene.selection),
        hydrogen_bonds=kept(scene.hydrogen_bonds),
        interactions=shown,
        viewpoint=replace(scene.viewpoint, lens=replace(lens, site=kept(lens.site))),
    )


def _chosen(scene: Scene, source: int | None) -> list[Source]:
    if not scene.sources:
        raise InputError("a crystal needs a structure, and none is open")
    return list(scene.sources) if source is None else [find_source(scene, source)]


def _with_fields(scene: Scene, chosen: list[Source], **fields: Any) -> Scene:
    changed = {each.number: replace(each, **fields) for each in chosen}
    return replace(scene, sources=tuple(changed.get(each.number, each) for each in scene.sources))


def _packed(scene: Scene, source: int | None, kind: str, packing: Packing) -> Scene:
    """Taking one kind of copies away leaves a structure that shows another as it is."""
    check_packing(packing)
    chosen = _chosen(scene, source)
    if packing == NO_PACKING:
        chosen = [each for each in chosen if getattr(each.packing, kind)]
    renumbered = {
        each.number
        for each in chosen
        if each.packing != packing and not (each.packing.mates and packing.mates)
    }
    scene = without_picks_in_copies(scene, renumbered)
    return _with_fields(scene, chosen, packing=packing, assembly=None)
