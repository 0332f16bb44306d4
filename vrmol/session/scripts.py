"""Opens PyMOL scripts as scenes, and writes the pictures and scenes that they ask for."""

import sys
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from vrmol.bus.task import Task
from vrmol.commands.looks import SetStyle
from vrmol.config.profiles import DEFAULT_PROFILE, load_settings, profile_path
from vrmol.config.settings import Settings
from vrmol.core.errors import InputError, VrmolError
from vrmol.formats.inputs import SCRIPT_SUFFIX, resolve
from vrmol.model.frames import Molecule
from vrmol.pml.interpreter import Interpreter, Transcript
from vrmol.pml.view import USUAL_ANGLE
from vrmol.pml.words.files import open_files, open_path
from vrmol.pml.workspace import Notes, Output, Workspace
from vrmol.scene.state import Scene
from vrmol.session.matching import Readings
from vrmol.session.scene_file import paths_in, save_scene
from vrmol.structures.files import IN_MEMORY, StructureFiles

_DRAWING = "vrmol.api.script_pictures:save_script_pictures"
_LAST_NOTES: dict[tuple[str, ...], Notes] = {}  # Of the last script, by the files that it opened.


@dataclass(frozen=True)
class ScriptPictures:
    """The pictures of one run, for a process of their own to draw."""

    outputs: Sequence[Output]
    settings: Settings
    molecules: dict[str, Molecule]  # Those that the scenes name in memory.


def run_scripts(scene: Scene, arguments: Sequence[str], warn: Callable[[str], None]) -> Scene:
    """The scene after scripts and the files among them, taken in turn as PyMOL takes them."""
    settings = load_settings(profile_path(DEFAULT_PROFILE), {})
    with closing(StructureFiles()) as files:
        space = Workspace(files)
        space.follow(scene, scene.viewpoint.framing.camera, {})
        transcript = follow_files(space, arguments)
        write_outputs(space, settings, {}, transcript)
    for text in transcript.printed if sys.stderr else ():
        print(text, file=sys.stderr)
    for message in transcript.warnings:
        warn(message)
    if not (space.scene.sources or space.scene.maps.sources):
        raise InputError(f"{arguments[-1]}: leaves nothing open, so there is nothing to show")
    _LAST_NOTES.clear()
    _LAST_NOTES[tuple(paths_in(space.scene))] = space.notes
    return space.scene


def take_notes(scene: Scene) -> Notes:
    """The colours, groups and meshes of the script that opened a scene, for its console to know."""
    return _LAST_NOTES.pop(tuple(paths_in(scene)), None) or Notes()


def follow_files(space: Workspace, arguments: Sequence[str]) -> Transcript:
    """Follows scripts, and opens other files as `load` does. An empty scene starts as PyMOL's."""
    interpreter, paths = Interpreter(space), [resolve(each).absolute() for each in arguments]
    space.folder.read += paths
    if not space.scene.sources:
        space.do(SetStyle(background="black", field_of_view=USUAL_ANGLE))
    for path in paths:
        if path.suffix.lower() == SCRIPT_SUFFIX:
            interpreter.run_file(path)
        else:
            open_path(space, path)
    if space.notes.last_size:
        space.do(SetStyle(picture_size=space.notes.last_size))
    try:
        return interpreter.finish()
    except InputError as error:
        raise InputError(f"{arguments[-1]}: {error}") from error


def write_outputs(
    space: Workspace,
    settings: Settings,
    readings: Readings,
    transcript: Transcript,
    start_task: Callable[[str], Task] = Task,
) -> None:
    """Writes the pictures and scenes of a run. A file that a later line read is left alone."""
    pictures = []
    for output in space.outputs:
        try:
            output.folder.checked(output.path, open_files(space))
            if output.size:
                pictures.append(output)
            else:
                same = {s.number for s in output.scene.sources if s in space.scene.sources}
                save_scene(output.path, output.scene, {n: readings[n] for n in same & {*readings}})
                transcript.printed.append(f"Saved {output.path}")
        except InputError as error:
            transcript.warn(f"{output.place}not saved: {error}")
    if not pictures:
        return
    molecules = {}
    for path in {source.path for each in pictures for source in each.scene.sources}:
        with suppress(KeyError):
            molecules[path] = IN_MEMORY[path]
    try:
        refusals = start_task(_DRAWING).call(ScriptPictures(pictures, settings, molecules))
    except VrmolError as error:
        refusals = [str(error)] * len(pictures)
    for output, refusal in zip(pictures, refusals, strict=True):
        if refusal:
            transcript.warn(f"{output.place}{output.path.name} was not saved: {refusal}")
        else:
            transcript.printed.append(f"Saved {output.path}")
