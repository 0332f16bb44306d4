"""The requests that only ask about the atoms, and change nothing."""

from typing import Annotated, Any

from vrmol.commands.requests import LoaderRequest
from vrmol.scene.atom_table import AtomTable
from vrmol.scene.picks import Matching, Selection


class ListAtoms(LoaderRequest[AtomTable]):
    """The atoms of a selection at this time step, with their coordinates where they stand."""

    selection: Annotated[Selection, "Hidden atoms count too."] = Matching("all")


class ListContacts(LoaderRequest[list[dict[str, Any]]]):
    """The interactions of some atoms at this time step, as `vrmol contacts --json` lists them."""

    selection: Annotated[Selection, "The atoms."]
    partners: Annotated[Selection | None, "Only those with these atoms; None is all others."] = None
