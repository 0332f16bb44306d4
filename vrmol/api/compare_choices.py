"""Superposes or morphs a scene's structures before they show, as a picture's options ask."""

import warnings
from contextlib import closing

from vrmol.commands.comparing import Morph, Superpose
from vrmol.config.settings import PlaybackSettings
from vrmol.core.errors import InputError, InputWarning
from vrmol.scene.state import Scene
from vrmol.structures.comparing import compared, conformation_of
from vrmol.structures.files import StructureFiles


def with_comparisons(scene: Scene, superpose: bool, morph: bool) -> Scene:
    """The scene with its structures superposed or morphed, as the options ask."""
    if not (superpose or morph):
        return scene
    if len(scene.sources) < 2:
        raise InputError(f"--{'morph' if morph else 'superpose'} needs two structures")
    first, second, *rest = (source.number for source in scene.sources)
    requests: list[Superpose | Morph] = [
        Morph(first, second) if morph else Superpose(second, first)
    ]
    requests += [Superpose(number, first) for number in rest if superpose]
    with closing(StructureFiles()) as files:
        for request in requests:
            contents = files.contents(scene.sources, PlaybackSettings())
            step = scene.playback.time_step % contents.time_steps
            shown = scene, contents, contents.coordinates(step), step
            moving, target = (conformation_of(*shown, n) for n in (request.moving, request.target))
            report, command = compared(moving, target, request)
            if report and report.warning:
                names = f"{moving.member.structure.name} on {target.member.structure.name}"
                warnings.warn(f"{names}: {report.warning}", InputWarning, stacklevel=1)
            scene = command.apply(scene) if command else scene
    return scene
