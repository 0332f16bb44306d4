"""The plots that a scene asks for. It holds what to plot; the numbers are worked out anew."""

from typing import Literal, get_args

from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.picks import AtomRef, Selection, source_of
from vrmol.scene.value import Value

PlotKind = Literal["rmsd", "gyration", "distance", "angle", "dihedral", "contacts", "rmsf", "plddt"]
PLOT_KINDS: tuple[PlotKind, ...] = get_args(PlotKind)
MEASURED_ATOMS = {"distance": 2, "angle": 3, "dihedral": 4}
FITTED_KINDS = ("rmsd", "rmsf")


class Plot(Value, omit_defaults=True):
    """One quantity, over time or for each residue."""

    kind: PlotKind
    selection: Selection | None = None  # None is the atoms that suit the kind.
    fit: Selection | None = None  # Of RMSD and RMSF. None fits on the selection itself.
    partners: Selection | None = None  # Of contacts. None is all other atoms.
    interaction_kinds: tuple[str, ...] = KINDS  # Of contacts.
    atoms: tuple[AtomRef, ...] = ()  # Of a distance, an angle or a dihedral.
    label: str = ""  # Its title. With none, it is named after its atoms.
    stopped: bool = False  # It is not being filled, and keeps what it has.

    @property
    def selections(self) -> tuple[Selection | None, ...]:
        """Its selection, fit and partners."""
        return self.selection, self.fit, self.partners

    @property
    def sources(self) -> set[int]:
        """The numbers of the structures that it is tied to."""
        numbers = *map(source_of, self.selections), *(atom.source for atom in self.atoms)
        return {number for number in numbers if number is not None}
