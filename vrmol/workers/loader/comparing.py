"""Serves a superposition or a morph on a thread, so that time plays on while it searches."""

import threading

import numpy as np

from vrmol.bus.link import Link
from vrmol.commands.batch import Batch
from vrmol.commands.comparing import Morph, Superpose
from vrmol.commands.playback import SetPlayback
from vrmol.commands.requests import Centre
from vrmol.core.errors import InputError
from vrmol.geometry.fit import transformed
from vrmol.scene.camera import Camera
from vrmol.scene.picks import Matching
from vrmol.structures.comparing import Conformation, compared, conformation_of
from vrmol.workers.events import Notice, Reply, Submitted
from vrmol.workers.loader.builder import BuiltScene

_NEAR = 5.0  # Å around a structure's box, within which a view is one of that structure.


def start_comparison(
    link: Link,
    request: Superpose | Morph,
    built: BuiltScene,
    action_id: int | None,
    camera: Camera | None,
) -> None:
    """Finds the two structures, or raises `InputError`, and leaves the answer to a thread.

    After a press, a view that is centred away from the pair goes to it. A script, which waits
    for the answer, keeps its camera.
    """
    shown = built.scene, built.contents, built.coordinates, built.time_step
    moving, target = (conformation_of(*shown, each) for each in (request.moving, request.target))

    def answer() -> None:
        try:
            reply = _reply(link, request, moving, target, action_id)
        except Exception as error:  # On a thread, nobody else would hear of it.
            known = isinstance(error, InputError)
            reply = Reply(action_id, str(error) if known else f"the fit failed: {error!r}")
        link.publish(reply)
        if reply.command and action_id is None and camera and not _is_centred_on(camera, target):
            link.publish(Submitted(Centre(Matching("all", target.member.source.number), zoom=True)))

    threading.Thread(target=answer, daemon=True).start()


def _is_centred_on(camera: Camera, shown: Conformation) -> bool:
    offsets = transformed(shown.coordinates, shown.member.transform) - np.array(camera.centre)
    return bool((offsets.min(axis=0) < _NEAR).all() and (offsets.max(axis=0) > -_NEAR).all())


def _reply(
    link: Link,
    request: Superpose | Morph,
    moving: Conformation,
    target: Conformation,
    action_id: int | None,
) -> Reply:
    report, command = compared(moving, target, request)
    if report:
        names = f"{moving.member.structure.name} on {target.member.structure.name}"
        link.publish(Notice(f"{names}: {report}", on_terminal=action_id is None))
        if report.warning:
            link.publish(Notice(f"warning: {names}: {report.warning}"))
    if isinstance(request, Morph) and command:
        return Reply(action_id, command=Batch((command, SetPlayback(playing=True))))
    return Reply(action_id, value=report, command=command)
