"""The commands that open files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from vrmol.commands.base import Command
from vrmol.commands.comparing import OpenAlignedError
from vrmol.commands.maps import OpenMap
from vrmol.commands.structures import Open, ReplaceScene, SetSource
from vrmol.commands.values import OpenValues
from vrmol.core.errors import InputError
from vrmol.formats.aligned_error import is_aligned_error
from vrmol.formats.inputs import SCENE_SUFFIXES, is_script, resolve, sort_inputs
from vrmol.formats.trajectory import is_trajectory
from vrmol.formats.value_tables import TABLE_SUFFIXES
from vrmol.scene.state import Scene
from vrmol.session.scene_file import load_scene, warn_of
from vrmol.session.value_commands import value_commands


def opening_commands(
    scene: Scene,
    arguments: Sequence[str],
    assembly: str | None = None,
    warn: Callable[[str], None] = warn_of,
) -> list[Command]:
    """The commands that open files, identifiers, a scene or PyMOL scripts.

    Trajectories alone, or an aligned error, go to the last structure that was opened.
    """
    if tables := [each for each in arguments if each.lower().endswith(TABLE_SUFFIXES)]:
        if len(tables) > 1:
            raise InputError(f"{tables[1]}: only one table of values can be open")
        rest = [each for each in arguments if each not in tables]
        if not (rest or scene.sources):
            raise InputError(f"{tables[0]}: a table of values needs a structure to colour")
        opening = opening_commands(scene, rest, assembly, warn) if rest else []
        return [*opening, *value_commands(OpenValues(tables[0]), warn)]
    if any(map(is_script, arguments)):
        from vrmol.session.scripts import run_scripts

        if arguments[0].lower().endswith(SCENE_SUFFIXES):
            scene, arguments = load_scene(resolve(arguments[0]), warn), arguments[1:]
        return _replacing(run_scripts(scene, arguments, warn), assembly)
    paths = [Path(argument).absolute() for argument in arguments]
    if scene.sources and all(path.is_file() and is_trajectory(path) for path in paths):
        return [SetSource(scene.sources[-1].number, trajectories=tuple(map(str, paths)))]
    if scene.sources and len(paths) == 1 and paths[0].is_file() and is_aligned_error(paths[0]):
        return [OpenAlignedError(scene.sources[-1].number, str(paths[0]))]
    inputs = sort_inputs(arguments)
    if inputs.scene:
        return _replacing(load_scene(inputs.scene, warn, inputs.located), assembly)
    structures = [
        Open(str(each.path), tuple(map(str, each.trajectories)), assembly)
        for each in inputs.structures
    ]
    errors = [
        OpenAlignedError(number, str(each.aligned_error))
        for number, each in enumerate(inputs.structures, scene.opened)
        if each.aligned_error
    ]
    return [*structures, *errors, *(OpenMap(str(path)) for path in inputs.maps)]


def _replacing(scene: Scene, assembly: str | None) -> list[Command]:
    assembling = [SetSource(each.number, assembly=assembly) for each in scene.sources]
    return [ReplaceScene(scene), *(assembling if assembly else ())]
