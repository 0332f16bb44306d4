"""The actions that compare structures: superposition, morphs and predicted aligned error."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.checks import find_source
from vrmol.commands.requests import LoaderRequest
from vrmol.commands.structures import with_source
from vrmol.core.errors import InputError
from vrmol.scene.comparisons import MORPH_STEPS, AlignedErrorFile
from vrmol.scene.names import name_of
from vrmol.scene.state import Scene

Pairing = Literal["structure", "sequence"]
_MOVING = "A structure's number, or a selection within one structure, such as its name."


@dataclass(frozen=True)
class FitReport:
    """How well one structure fits on another."""

    rmsd: float  # In Å, over the aligned pairs, where `matrix` puts them.
    aligned: int  # Pairs of residues, with no outliers.
    identity: float  # The share of those that are identical, from 0 to 1.
    tm_score: float  # By the length of the fixed chains that were paired.
    matrix: tuple[tuple[float, ...], ...]  # 4×4, from the moving file's frame to the fixed one's.
    chains: tuple[tuple[str, str], ...] = ()  # Moving, and fixed. None if atoms paired by name.
    warning: str | None = None

    def __str__(self) -> str:
        if not self.chains:
            return f"RMSD {self.rmsd:.2f} Å over {self.aligned:,} atoms"
        return (
            f"RMSD {self.rmsd:.2f} Å over {self.aligned:,} residues, "
            f"{self.identity:.0%} identical, TM-score {self.tm_score:.3f}"
        )


class Superpose(LoaderRequest[FitReport]):
    """Moves one structure onto another, as a step to undo, and reports the fit."""

    moving: Annotated[int | str, _MOVING]
    target: Annotated[int | str, "Likewise, of the one that stays."]
    by: Annotated[Pairing, "What pairs the residues."] = "structure"
    cutoff: Annotated[
        float | None, "Å beyond which a pair is an outlier. None suits the fit; inf keeps all."
    ] = None
    move: Annotated[bool, "False only reports."] = True


class Morph(LoaderRequest[None]):
    """Superposes a structure, and plays it into another's conformation.

    Two whole structures that have been superposed already keep that fit.
    """

    moving: Annotated[int | str, _MOVING]
    target: Annotated[int | str, "Likewise, of the one whose conformation it takes."]
    steps: Annotated[int, "How many time steps, with both ends."] = MORPH_STEPS


class EndMorph(Command):
    """Gives a structure its own time steps back."""

    source: Annotated[int | None, "The structure's number. None is all."] = None

    def apply(self, scene: Scene) -> Scene:
        chosen = scene.sources if self.source is None else [find_source(scene, self.source)]
        for source in chosen:
            if source.comparison:
                ended = replace(source.comparison, morph=None)
                scene = with_source(scene, replace(source, comparison=ended))
        return scene


class OpenAlignedError(Command):
    """Gives a predicted structure its aligned error."""

    source: Annotated[int, "The structure's number."]
    path: Annotated[str | None, "A .json, .npz or .npy file. None takes it away."]

    def apply(self, scene: Scene) -> Scene:
        file = None if self.path is None else AlignedErrorFile(str(Path(self.path).absolute()))
        return with_source(scene, replace(find_source(scene, self.source), aligned_error=file))


class SetAlignedErrorOrigin(Command):
    """Chooses what the `pae` colours of a structure are relative to."""

    source: Annotated[int, "The structure's number."]
    origin: Annotated[Literal["focus", "selection"], "The selection stays as the gaze moves."]

    def apply(self, scene: Scene) -> Scene:
        source = find_source(scene, self.source)
        if source.aligned_error is None:
            raise InputError(f"{name_of(source)} has no predicted aligned error")
        file = replace(source.aligned_error, from_selection=self.origin == "selection")
        return with_source(scene, replace(source, aligned_error=file))
