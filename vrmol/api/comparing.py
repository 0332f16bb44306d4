"""Superposition and predicted aligned error as plain functions, which need no viewer."""

import numbers
import warnings
from contextlib import closing
from typing import cast, get_args

import numpy as np

from vrmol.api.arguments import as_text
from vrmol.api.sources import Molecular, offer
from vrmol.commands.comparing import FitReport, Pairing, Superpose
from vrmol.config.settings import PlaybackSettings
from vrmol.core.arrays import Floats
from vrmol.core.errors import InputError, InputWarning
from vrmol.structures.comparing import Conformation, conformation_of, fit_report
from vrmol.structures.files import StructureFiles


def superpose(
    moving: Molecular,
    fixed: Molecular,
    *,
    moving_selection: str | None = None,
    fixed_selection: str | None = None,
    by: Pairing = "structure",
    cutoff: float | None = None,
) -> FitReport:
    """Finds the rigid motion that lays one structure on another, and says how well they fit.

    Each is anything that `view` takes. Chains are paired by themselves, among those selected.
    Pairs more than `cutoff` Å apart are outliers: None suits it to the fit, and inf keeps all.
    """
    sides = read_conformation(moving, moving_selection), read_conformation(fixed, fixed_selection)
    return fit_of(*sides, by, cutoff)


def fit_of(moving: Conformation, fixed: Conformation, by: str, cutoff: float | None) -> FitReport:
    """Superposes two structures that have been read, and warns if they are unrelated."""
    if (pairing := as_text(by).strip().lower()) not in get_args(Pairing):
        raise InputError(f"residues are paired by {' or '.join(get_args(Pairing))}, not {by!r}")
    if not (cutoff is None or isinstance(cutoff, numbers.Real)):
        raise InputError(f"a cutoff is a number of Å, not a {type(cutoff).__name__}")
    report = fit_report(moving, fixed, Superpose(0, 0, cast(Pairing, pairing), cutoff))
    if report.warning:
        names = f"{moving.member.structure.name} on {fixed.member.structure.name}"
        warnings.warn(f"{names}: {report.warning}", InputWarning, stacklevel=3)
    return report


def read_conformation(source: Molecular, selection: str | None) -> Conformation:
    """The one structure of a source, or the one that has a selection, at its first time step."""
    offered = offer(source, None, None, None)
    scene = offered.scene
    if not scene.sources or (len(scene.sources) > 1 and selection is None):
        raise InputError(f"each side of a superposition is one structure, not {len(scene.sources)}")
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, PlaybackSettings())
        step = scene.playback.time_step % contents.time_steps
        named = scene.sources[0].number if selection is None else as_text(selection)
        try:
            return conformation_of(scene, contents, contents.coordinates(step), step, named)
        except InputError as error:
            raise InputError(f"{contents.members[0].structure.name}: {error}") from error


def aligned_error(source: Molecular) -> Floats:
    """The predicted aligned error of a model, as a square array in Å.

    `[i, j]` is the expected error of token j, once the prediction is aligned on token i. The file
    follows the model in a list, or lies beside it, or is fetched with its identifier.
    """
    offered = offer(source, None, None, None)
    with closing(StructureFiles()) as files:
        members = files.contents(offered.scene.sources, PlaybackSettings()).members
    for member in members:
        if member.aligned_error:
            return np.array(member.aligned_error.value.matrix)
    raise InputError("no predicted aligned error was found; name its file after the model")
