"""Serves the requests that need the atoms. Files are written on threads, so that time plays on."""

import threading
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from vrmol.bus.link import Link
from vrmol.commands import requests
from vrmol.commands.comparing import Morph, Superpose
from vrmol.commands.interactions import ExportInteractions
from vrmol.commands.measuring import Measure
from vrmol.commands.questions import ListAtoms, ListContacts
from vrmol.commands.records import SaveComplex
from vrmol.commands.viewpoint import SetCamera, SetLens
from vrmol.core.errors import InputError
from vrmol.drawing.framing import principal_axes
from vrmol.drawing.lens.sites import site_at
from vrmol.scene.camera import Camera, make_camera
from vrmol.scene.file_names import chosen_path
from vrmol.scene.names import resolve_selection
from vrmol.scene.picks import Measurement, Picked
from vrmol.structures.files import StructureFiles
from vrmol.structures.locating import MeasurementReader, chosen_atoms, copy_of, only_atom, places
from vrmol.workers.events import Forwarded, Notice, Reply, Submitted
from vrmol.workers.loader import exports
from vrmol.workers.loader.builder import BuiltScene
from vrmol.workers.loader.comparing import start_comparison
from vrmol.workers.loader.questions import answer
from vrmol.workers.loader.simulation import LiveSimulation
from vrmol.workers.loader.site_view import view_site

_ZOOM_MARGIN = 5.0  # Å.


def serve(link: Link, sent: Forwarded, built: BuiltScene, live: LiveSimulation | None) -> None:
    """Serves one request, and answers with its outcome or with why it is refused."""
    request, action_id = sent.request, sent.action_id
    try:
        match request:
            case requests.Export():
                work = partial(_export, link, request, built, action_id)
                threading.Thread(target=_answer, args=(link, work, action_id), daemon=True).start()
            case requests.Centre():
                camera = _centred(request, built, sent.camera or built.built_drawing.drawing.home)
                link.publish(Reply(action_id, command=SetCamera(camera)))
            case requests.ShowSite():
                link.publish(_shown_site(link, request, built, sent))
            case Superpose() | Morph():
                start_comparison(link, request, built, action_id, sent.camera)
            case requests.MeasureBetween():
                link.publish(_measured(request, built, action_id))
            case ListAtoms() | ListContacts():
                found = answer(request, built.scene, built.contents, built.coordinates)
                link.publish(Reply(action_id, value=found))
            case _:
                _steer(request, built, live)
                if action_id is not None:
                    link.publish(Reply(action_id))
    except InputError as error:
        link.publish(Reply(action_id, str(error)))


def _answer(link: Link, work: Callable[[], None], action_id: int | None) -> None:
    try:
        work()
    except Exception as error:  # On a thread, nobody else would hear of it.
        known = isinstance(error, InputError)
        link.publish(Reply(action_id, str(error) if known else f"the export failed: {error!r}"))
    else:
        link.publish(Reply(action_id))


def _steer(request: requests.LoaderRequest, built: BuiltScene, live: LiveSimulation | None) -> None:
    if isinstance(request, requests.Release):
        if live:
            live.release(request.hand)
    elif live is None:
        raise InputError("no simulation is joined; start the viewer with --imd HOST:PORT")
    elif isinstance(request, requests.Pull):
        live.pull(request, built.contents.member(request.atom.source))
    elif isinstance(request, requests.PauseSimulation):
        live.pause(request.paused)


def _centred(request: requests.Centre, built: BuiltScene, camera: Camera) -> Camera:
    selection = resolve_selection(built.scene, request.selection) or built.scene.selection
    points = [
        places(member, atoms, copy_of(selection), built.coordinates)
        for member, atoms in chosen_atoms(built.contents, selection, built.coordinates)
    ]
    if not points:
        raise InputError("no atom is selected, so there is nothing to centre on")
    centre = np.concatenate(points).mean(axis=0)
    reach = np.linalg.norm(np.concatenate(points) - centre, axis=1).max() + _ZOOM_MARGIN
    rotation = np.array(camera.rotation)
    if request.orient:
        offsets = np.concatenate(points) - centre
        rotation = principal_axes(offsets.T @ offsets)
    return make_camera(centre, reach if request.zoom else camera.radius, rotation)


def _shown_site(
    link: Link, request: requests.ShowSite, built: BuiltScene, sent: Forwarded
) -> Reply:
    selection = resolve_selection(built.scene, request.selection) or built.scene.selection
    if selection is None:
        raise InputError("no atom is selected, so there is no site to show")
    camera, remark = view_site(built, selection, sent.camera)
    if remark:
        link.publish(Notice(remark))
    if isinstance(selection, Picked) and selection.level != "chain":
        # The next molecule of a library has a first atom too, but perhaps not this one.
        selection = Picked(site_at(built.contents, selection.atom).first, "residue")
    link.publish(Submitted(SetLens(site=selection)))
    return Reply(sent.action_id, command=SetCamera(camera))


def _measured(request: requests.MeasureBetween, built: BuiltScene, action_id: int | None) -> Reply:
    atoms = tuple(
        only_atom(built.contents, built.scene, text, built.coordinates)
        for text in request.selections
    )
    command = Measure(atoms, request.label)
    command.apply(built.scene)
    value = MeasurementReader(built.contents, Measurement(atoms)).read(built.coordinates)[1]
    return Reply(action_id, value=value, command=command)


def _export(link: Link, request: requests.Export, built: BuiltScene, action_id: int | None) -> None:
    scene, remark = built.scene, ""
    if not scene.sources:
        raise InputError("no structure is open")
    path: Path
    if isinstance(request, requests.SaveStructure):
        member = built.contents.member(request.source_in(scene))
        path = chosen_path(request.path, ".cif", [member.source])
        exports.write_member(path, member, built.coordinates)
    elif isinstance(request, SaveComplex):
        path = chosen_path(request.path, ".pdb", scene.sources)
        exports.write_visible(path, built.contents, built.coordinates)
    elif isinstance(request, ExportInteractions):
        path = chosen_path(request.path, ".csv", scene.sources)
        exports.write_shown_interactions(path, built.contents, built.annotator)
    elif isinstance(request, requests.ExportMeasurements):
        path = chosen_path(request.path, ".csv", scene.sources)
        with closing(StructureFiles()) as library:  # The loader goes on reading from its own.
            contents = library.unsmoothed(built.contents, built.settings.playback)
            exports.write_measurements(path, contents, scene, built.placed)
    else:
        path, settings = chosen_path(request.path, ".glb", scene.sources), built.settings.surface
        link.publish(Notice("Computing the whole surface…", on_terminal=False))
        area = exports.write_surface(
            path, built.built_drawing, scene.look, built.coordinates, settings
        )
        remark = f", with an area of {area:,.1f} Å²"
    link.publish(Notice(f"Saved {path}{remark}", on_terminal=action_id is None))
