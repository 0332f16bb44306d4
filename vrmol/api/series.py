"""The numbers of a plot as a plain function, which needs no viewer and no graphics."""

import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import InitVar, dataclass
from typing import Any

from vrmol.api.arguments import FilePath, as_path, as_text, as_texts
from vrmol.api.sources import Molecular, offer
from vrmol.commands.plots import AddPlot, checked_plot
from vrmol.config.settings import PlaybackSettings
from vrmol.core.arrays import Array, Floats
from vrmol.core.errors import InputError, InputWarning
from vrmol.formats.plot_files import plot_table, write_plot
from vrmol.model.plot_data import PlotData
from vrmol.scene.picks import Matching
from vrmol.scene.plots import MEASURED_ATOMS, Plot, PlotKind
from vrmol.scene.state import Scene
from vrmol.structures.files import StructureFiles
from vrmol.structures.locating import only_atom
from vrmol.structures.plotting import fill_plot, plotted_sources
from vrmol.system.progress import progress_bar

_REPORT_S = 0.5


@dataclass(eq=False, repr=False)
class Series:
    """What `compute_series` returns: a quantity at n time steps, or for n residues."""

    values: Array  # (n,) in Å or degrees. For contacts and for several structures, (n, lines).
    names: tuple[str, ...]  # Of its lines: the contacts, or the structures.
    times_ps: Floats | None  # (n,), if it is over time and the files give that.
    data: InitVar[PlotData]

    def __post_init__(self, data: PlotData) -> None:
        self._data = data

    def table(self) -> dict[str, Array]:
        """The columns of its CSV file by name, which `pandas.DataFrame` takes."""
        return dict(zip(*plot_table(self._data), strict=True))

    def save(self, path: FilePath) -> None:
        """Writes it as .csv, or draws it as .png or .svg."""
        write_plot(as_path(path), self._data)

    def __repr__(self) -> str:
        return f"<vrmol.Series: {self._data.title}, {self._data.values.shape[1]:,} points>"


def compute_series(
    source: Molecular,
    kind: PlotKind,
    selection: str | Sequence[str] | None = None,
    *,
    fit: str | None = None,
    partners: str | None = None,
) -> Series:
    """Works out a quantity over time, or for each residue, reading one time step at a time.

    `source` is as for `view`. A distance, an angle or a dihedral takes a list of selections, each
    of one atom. RMSD and RMSF are fitted on `fit`, or else on `selection`. Contacts are those with
    `partners`, or else with all other atoms.
    """
    offered = offer(source, None, None, None)
    texts = () if selection is None else as_texts(selection)
    fit, partners = (None if text is None else as_text(text) for text in (fit, partners))
    plot = described_plot(offered.scene, as_text(kind).strip().lower(), texts, fit, partners)
    data = filled(plot, offered.scene, PlaybackSettings())
    values = data.values[0] if len(data.values) == 1 and not data.is_presence else data.values.T
    return Series(values, data.names, data.times_ps, data)


def described_plot(
    scene: Scene, kind: Any, texts: Sequence[str], fit: str | None, partners: str | None
) -> Plot:
    """The plot that some selections describe. With none, a measurement is the scene's last."""
    on, others = (None if text is None else Matching(text) for text in (fit, partners))
    if len(texts) < 2 and not (texts and kind in MEASURED_ATOMS):
        adding = AddPlot(kind, Matching(texts[0]) if texts else None, on, others)
        return adding.apply(scene).plots[-1]
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, PlaybackSettings())
        first = contents.coordinates(0)
    if len(texts) != MEASURED_ATOMS.get(kind):
        wanted = MEASURED_ATOMS.get(kind, 1)
        raise InputError(
            f"a plot of {kind} takes {wanted} selection{'s' * (wanted > 1)}, not {len(texts)}"
        )
    atoms = tuple(only_atom(contents, scene, text, first) for text in texts)
    return checked_plot(scene, Plot(kind, None, on, others, atoms=atoms))


def filled(plot: Plot, scene: Scene, settings: PlaybackSettings) -> PlotData:
    """All the numbers of a plot, with a progress bar on a terminal."""
    with progress_bar(plot.kind, None, " steps") as bar:
        for data in fill_plot(plot, plotted_sources(plot, scene.sources, settings), _REPORT_S):
            bar.total = data.total
            bar.update(data.done - bar.n)
    if data.remark:
        warnings.warn(data.remark, InputWarning, stacklevel=3)
    return data
