"""The child process of `probe.py`: writes a `RuntimeReport` a line, and ends with its reader."""

import faulthandler
import os
import time
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import msgspec
from msgspec.structs import replace

from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import HeadsetLost, active_manifest, would_launch_steamvr
from vrmol.display.headset.openxr import xr
from vrmol.display.headset.probe_report import (
    ASKING,
    PATIENCE_S,
    Devices,
    ProbeRequest,
    RuntimeReport,
    TrialSession,
)
from vrmol.display.headset.runtime import STEREO, Runtime, explained

_PAUSE_S = 1.5
_TRIAL_S = 3.0


def main(request: ProbeRequest) -> None:
    """Writes reports to stdout: those of one inspection, or else one every moment for ever."""
    reader = os.dup(1)
    os.set_inheritable(reader, False)  # A SteamVR that is started from here must not hold it open.
    os.dup2(2, 1)  # Runtimes and layers print on stdout too.
    while True:
        faulthandler.dump_traceback_later(PATIENCE_S, exit=True)
        for report in _look(request):
            os.write(reader, msgspec.json.encode(report) + b"\n")
        if request == "inspect":
            os._exit(0)  # A runtime's own handlers may hang an ordinary exit.
        request = "watch"
        time.sleep(_PAUSE_S)


def _look(request: ProbeRequest) -> Iterator[RuntimeReport]:
    """An inspection also reports before its session, in case that crashes."""
    report = RuntimeReport()
    if request == "launch":
        yield RuntimeReport(ASKING)
    try:
        if request == "watch" and would_launch_steamvr(active_manifest()):
            raise GraphicsError("SteamVR is not running; start it")
        with closing(Runtime()) as runtime:
            report = RuntimeReport(None, f"{runtime.name} {runtime.version}", runtime.offered)
            report = replace(report, devices=_devices(runtime, runtime.find_headset()))
            if request == "inspect":
                yield report
                report = replace(report, trial=_try_session(runtime))
    except (GraphicsError, HeadsetLost) as error:
        report = replace(report, problem=str(error))
    except xr.XrException as error:
        report = replace(report, problem=explained(error))
    yield report


def _devices(runtime: Runtime, system: Any) -> Devices:
    properties = runtime.properties(system)
    view = xr.enumerate_view_configuration_views(runtime.instance, system, STEREO)[0]
    return Devices(
        headset=properties.system_name.decode(errors="replace"),
        eye_size=(view.recommended_image_rect_width, view.recommended_image_rect_height),
        tracks_position=bool(properties.tracking_properties.position_tracking),
        tracks_eyes=runtime.tracks_eyes(system) or runtime.has_social_eyes(system),
        tracks_hands=runtime.tracks_hands(system),
        passthrough=xr.EnvironmentBlendMode.ALPHA_BLEND in runtime.blend_modes(system)
        or runtime.has_passthrough_layer(system),
    )


def _try_session(runtime: Runtime) -> TrialSession:
    """Only a session that has the focus is told which controllers there are."""
    from vrmol.display.glfw_setup import prefer_x11
    from vrmol.display.headset.actions import Actions
    from vrmol.display.headset.graphics import Graphics
    from vrmol.display.headset.session import XrSession
    from vrmol.render.context import hidden_window

    prefer_x11()
    with hidden_window(), closing(XrSession(runtime, Graphics())) as session:
        actions, deadline = Actions(session), time.monotonic() + _TRIAL_S
        while time.monotonic() < deadline and len(actions.controller_names()) < 2:
            session.poll()
            if session.running and session.begin_frame(patience_s=0.1) is not None:
                actions.hands()
                session.end_frame()
            else:
                time.sleep(0.02)
        refresh_hz = 1 / session.period_s if session.time else None
        session.leave()
        return TrialSession(refresh_hz, actions.controller_names(), actions.accepted_profiles)
