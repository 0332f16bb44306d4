"""Draws the pictures that a PyMOL script asks for, in a process of their own."""

import warnings

from msgspec.structs import replace

from vrmol.api.still import open_offline_renderer
from vrmol.config.settings import Settings
from vrmol.core.errors import InputWarning, VrmolError
from vrmol.formats.images import write_png
from vrmol.pml.workspace import Output
from vrmol.session.scripts import ScriptPictures
from vrmol.structures.files import IN_MEMORY


def save_script_pictures(job: ScriptPictures) -> list[str | None]:
    """Writes each picture, and gives for each why it could not, or None."""
    IN_MEMORY.update(job.molecules)
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # The run has told them.
        return [_save(output, job.settings) for output in job.outputs]


def _save(output: Output, settings: Settings) -> str | None:
    assert output.size
    window = replace(settings.window, width=output.size[0], height=output.size[1])
    settings = replace(settings, window=window, stereo=replace(settings.stereo, mode="mono"))
    scene = replace(output.scene, selection=None)
    try:
        with open_offline_renderer(scene, settings) as offline:
            camera = scene.viewpoint.framing.camera or offline.framed()
            write_png(output.path, offline.draw(camera, output.transparent))
    except VrmolError as error:
        return str(error)
    return None
