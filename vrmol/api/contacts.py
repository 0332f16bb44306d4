"""The interactions of a selection as a plain function, which needs no viewer and no graphics."""

from collections.abc import Collection, Sequence
from contextlib import closing
from typing import Any

from vrmol.analysis.interaction_records import InteractionRecord
from vrmol.api.arguments import as_rules, as_text
from vrmol.api.conversions import as_type
from vrmol.api.crystal_choices import crystal_commands
from vrmol.api.picture_choices import at_molecule
from vrmol.api.sources import Molecular, as_assembly, offer
from vrmol.commands.batch import Batch
from vrmol.commands.interactions import SetInteractionKinds
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError
from vrmol.formats.interaction_tables import as_json
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.picks import Matching
from vrmol.scene.state import Scene
from vrmol.structures.files import StructureFiles
from vrmol.workers.loader.questions import contact_records


def find_contacts(
    source: Molecular,
    selection: str,
    partners: str | None = None,
    *,
    kind: str | Sequence[str] = (),
    assembly: str | int | None = None,
    mates: float | None = None,
    molecule: int | None = None,
    time_step: int | None = None,
) -> list[dict[str, Any]]:
    """The interactions of some atoms with all others, or with `partners`, as `vrmol contacts
    --json` lists them. `source` is as for `view`, and the options are that command's."""
    texts = as_text(selection), None if partners is None else as_text(partners)
    kinds = SetInteractionKinds(as_rules(kind) or KINDS).apply(Scene()).interactions.kinds
    offered = offer(source, None, None, assembly)
    crystal = Batch((*crystal_commands(as_assembly(assembly), as_type(mates, float | None)),))
    scene = at_molecule(crystal.apply(offered.scene), as_type(molecule, int | None))
    return list(map(as_json, scene_contacts(scene, *texts, kinds, as_type(time_step, int | None))))


def scene_contacts(
    scene: Scene,
    selection: str,
    partners: str | None,
    kinds: Collection[str],
    time_step: int | None,
) -> list[InteractionRecord]:
    """Opens a scene's structures, and searches them at a time step or else at the scene's."""
    if not scene.sources:
        raise InputError("interactions need a structure")
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, PlaybackSettings())
        steps = contents.time_steps
        if time_step is not None and not -steps <= time_step < steps:
            raise InputError(f"--time-step is from 0 to {steps - 1}, not {time_step}")
        step = scene.playback.time_step if time_step is None else time_step
        coordinates = contents.coordinates(step % steps)
    others = None if partners is None else Matching(partners)
    return contact_records(scene, contents, coordinates, Matching(selection), others, kinds)
