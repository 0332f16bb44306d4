"""Keeps exports from destroying the files that a scene has open."""

import contextlib
import os
from collections.abc import Callable

from vrmol.commands import requests
from vrmol.commands.checks import find_source
from vrmol.commands.plots import ExportPlot
from vrmol.commands.requests import Action
from vrmol.core.errors import InputError
from vrmol.scene.file_names import chosen_path
from vrmol.scene.state import Scene
from vrmol.session.scene_file import paths_in
from vrmol.structures.catalogue import Catalogue

_WRITERS = (
    requests.Export,
    ExportPlot,
    requests.Snapshot,
    requests.SavePicture,
    requests.SaveProfile,
)
_DEFAULT_SUFFIXES = ".cif", ".pdb", ".csv", ".glb", ".png", ".toml"  # For a name that has none.


def check_not_open(action: Action, scene: Scene, catalogue: Callable[[], Catalogue]) -> None:
    """Refuses to write over an open file, by whatever name or link.

    An export holds one time step of what is shown, so the file's other models, its other molecules
    and its header would be lost. Only a structure that is all of its file may be saved over that.
    """
    if not (isinstance(action, _WRITERS) and action.path):
        return
    for target in {chosen_path(action.path, suffix) for suffix in _DEFAULT_SUFFIXES}:
        for path in paths_in(scene) if os.path.exists(target) else ():  # noqa: PTH110
            with contextlib.suppress(OSError):
                if target.samefile(path) and not _replaces_itself(action, path, scene, catalogue()):
                    raise InputError(
                        f"{target}: is open, and saving over it would lose all in it that is not "
                        "shown, such as its other models; choose another name"
                    )


def _replaces_itself(action: Action, path: str, scene: Scene, catalogue: Catalogue) -> bool:
    if not (isinstance(action, requests.SaveStructure) and scene.sources):
        return False
    source = find_source(scene, action.source_in(scene))
    entries = [each for each in catalogue.entries if each.source == source.number]
    whole = any(each.time_steps == 1 and each.library is None for each in entries)
    return whole and source.path == path and not (source.trajectories or source.only)
