"""The actions that add, stop, remove and export plots."""

from typing import Annotated, cast

from msgspec.structs import replace

from vrmol.commands.base import Command, Request
from vrmol.commands.checks import checked_selection, guess
from vrmol.commands.interactions import SetInteractionKinds
from vrmol.commands.limits import LONGEST_LABEL
from vrmol.commands.measuring import Measure
from vrmol.core.errors import InputError
from vrmol.scene.picks import Matching, Measurement, Selection
from vrmol.scene.plots import FITTED_KINDS, MEASURED_ATOMS, PLOT_KINDS, Plot, PlotKind
from vrmol.scene.state import Scene


def checked_plot(scene: Scene, plot: Plot) -> Plot:
    """A plot as a scene stores it: checked, and with its bare names written out."""
    kind = plot.kind
    if kind not in PLOT_KINDS:
        near = guess(str(kind), PLOT_KINDS)
        raise InputError(f"there is no plot {kind!r:.40}; {near}there are {', '.join(PLOT_KINDS)}")
    if len(plot.atoms) != (count := MEASURED_ATOMS.get(kind, 0)):
        raise InputError(f"a plot of {kind} takes {count} single atoms, not {len(plot.atoms)}")
    if plot.atoms:
        Measure(plot.atoms).apply(Scene(scene.sources))
    if plot.selection and plot.atoms:
        raise InputError(f"a plot of {kind} takes a measurement's atoms, and no selection")
    if plot.fit and kind not in FITTED_KINDS:
        raise InputError(f"only {' and '.join(FITTED_KINDS)} take atoms to fit on, not {kind}")
    if plot.partners and kind != "contacts":
        raise InputError(f"only contacts have partners, not {kind}")
    if len(plot.label) > LONGEST_LABEL:
        raise InputError(f"a label has at most {LONGEST_LABEL} characters")
    SetInteractionKinds(plot.interaction_kinds).apply(scene)
    selection, fit, partners = (checked_selection(scene, each) for each in plot.selections)
    return replace(plot, selection=selection, fit=fit, partners=partners)


def plot_index(scene: Scene, index: int) -> int:
    """A place in the scene's list of plots, counted from its start."""
    if not -len(scene.plots) <= index < len(scene.plots):
        raise InputError(f"there is no plot {index}" if scene.plots else "nothing is plotted")
    return index % len(scene.plots)


class AddPlot(Command):
    """Plots a quantity over time or for each residue. It fills in the background."""

    kind: Annotated[PlotKind, "`rmsf` and `plddt` are for each residue, and the rest over time."]
    selection: Annotated[Selection | None, "The atoms; None is those that suit the kind."] = None
    fit: Annotated[Selection | None, "RMSD and RMSF fit on these; None is `selection`."] = None
    partners: Annotated[Selection | None, "Only contacts with these; None is all others."] = None
    measurement: Annotated[
        int | None, "Its place in the scene's list; None is the last of this kind."
    ] = None
    label: Annotated[str, "The title; with none, it is named after its atoms."] = ""

    def apply(self, scene: Scene) -> Scene:
        """The scene with this plot last. One that it has already is moved there."""
        plot = Plot(self.kind, self.selection, self.fit, self.partners, label=self.label)
        if self.kind == "contacts":
            plot = replace(plot, interaction_kinds=scene.interactions.kinds)
        if self.kind in MEASURED_ATOMS or self.measurement is not None:
            measured = self._measured(scene)
            plot = replace(plot, atoms=measured.atoms, label=self.label or measured.label)
        plot = checked_plot(scene, plot)
        others = (each for each in scene.plots if replace(each, stopped=False) != plot)
        return replace(scene, plots=(*others, plot))

    def _measured(self, scene: Scene) -> Measurement:
        for index, each in reversed(list(enumerate(scene.measurements))):
            if each.kind == self.kind and self.measurement in (None, index):
                return each
        if self.measurement is None:
            raise InputError(f"no {self.kind} has been measured, so there is none to plot")
        raise InputError(f"measurement {self.measurement} is no {self.kind}")


class StopPlot(Command):
    """Cancels the filling of a plot, which keeps what it has."""

    index: Annotated[int, "In the scene's list; -1 is the last."] = -1
    stopped: Annotated[bool, "False fills it again."] = True

    def apply(self, scene: Scene) -> Scene:
        """The scene with that plot stopped, or started."""
        plots, index = list(scene.plots), plot_index(scene, self.index)
        plots[index] = replace(plots[index], stopped=self.stopped)
        return replace(scene, plots=tuple(plots))


class RemovePlot(Command):
    """Removes a plot, and cancels its filling."""

    index: Annotated[int | None, "In the scene's list; None removes them all."] = None

    def apply(self, scene: Scene) -> Scene:
        """The scene without it."""
        index = None if self.index is None else plot_index(scene, self.index)
        kept = (plot for k, plot in enumerate(scene.plots) if index not in (None, k))
        return replace(scene, plots=tuple(kept))


class ExportPlot(Request[None]):
    """Saves a plot as CSV, PNG or SVG, once it has filled."""

    path: Annotated[str | None, "Its suffix chooses the format; None makes up a CSV's name."] = None
    index: Annotated[int, "In the scene's list; -1 is the last."] = -1


def plotting(rule: str, fit: str | None = None) -> AddPlot:
    """The command for a rule such as `rmsd:backbone`. `fit` applies to the kinds that fit."""
    name, _, text = rule.partition(":")
    kind = cast(PlotKind, name.strip().lower())
    on = Matching(fit) if fit and kind in FITTED_KINDS else None
    return AddPlot(kind, Matching(text) if text.strip() else None, on)
