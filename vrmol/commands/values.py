"""The actions that bring in the user's own numbers, for the colour scheme `values`."""

from typing import Annotated

from msgspec import UNSET, UnsetType
from msgspec.structs import replace

from vrmol.commands.base import Command, Request
from vrmol.commands.checks import find_source
from vrmol.commands.limits import LONGEST_LABEL
from vrmol.commands.looks import with_look
from vrmol.core.errors import InputError
from vrmol.model.value_rows import ValueRows
from vrmol.scene.state import Scene
from vrmol.scene.user_values import RAMPS, UserValues, check_span, parse_ramp


class SetValues(Command):
    """Stores numbers for residues or atoms, which the colour scheme `values` then shows."""

    values: Annotated[tuple[float, ...], "NaN is no value. With none at all, they are forgotten."]
    resi: Annotated[
        tuple[str, ...],
        "Each one's residue, as 52 or 52A. With none, there is a value for each atom, each residue "
        "or each residue of polymer, in the file's order.",
    ] = ()
    chains: Annotated[tuple[str, ...], "Each one's chain. With none, they are of every chain."] = ()
    names: Annotated[tuple[str, ...], "Each one's atom; an empty name is the whole residue."] = ()
    title: Annotated[str, "Of the legend."] = "Values"
    source: Annotated[int | None, "The one structure that they are of; None is all."] = None

    def apply(self, scene: Scene) -> Scene:
        """The scene with these in place of any that the active pane had."""
        if not self.values:
            paints = tuple(paint for paint in scene.look.paints if paint.scheme != "values")
            return with_look(scene, values=None, paints=paints)
        if self.source is not None:
            find_source(scene, self.source)
        rows = ValueRows.of(self.values, self.resi, self.chains, self.names).packed()
        stored = UserValues(rows, self.title[:LONGEST_LABEL], self.source)
        return with_look(scene, values=stored)


class SetValueRamp(Command):
    """Chooses how the scheme `values` turns numbers into colours."""

    ramp: Annotated[
        str | UnsetType,
        f"One of {', '.join(RAMPS)}; colours, as `white red`; or points, as `0:white 5:red`.",
    ] = UNSET
    span: Annotated[
        tuple[float, float] | UnsetType | None, "The values at its ends; None suits them."
    ] = UNSET
    title: Annotated[str | UnsetType, "Of the legend."] = UNSET

    def apply(self, scene: Scene) -> Scene:
        """The scene with its values coloured so."""
        if scene.look.values is None:
            raise InputError("there are no values to colour by; open a table of them first")
        values = replace(scene.look.values, **self.changes())
        parse_ramp(values.ramp)
        check_span(values.span)
        if len(values.title) > LONGEST_LABEL:
            raise InputError(f"a title has at most {LONGEST_LABEL} characters")
        return with_look(scene, values=values)


class OpenValues(Request[None]):
    """Reads a CSV or TSV table with the columns chain, resi and a value, and colours by it."""

    path: Annotated[str, "The table."]
    column: Annotated[str | None, "The heading of the values; None is the first of numbers."] = None
    selection: Annotated[str, "The atoms to colour."] = "all"
    source: Annotated[int | None, "Evaluates the selection in this structure alone."] = None
