"""A connection to the OpenXR runtime: the instance, its extensions and its headset."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from vrmol.core.errors import GraphicsError
from vrmol.display.headset.discovery import CHOOSE_RUNTIME, choose_gpu
from vrmol.display.headset.openxr import xr

OPENGL = "XR_KHR_opengl_enable"
DEPTH = "XR_KHR_composition_layer_depth"
EYE_GAZE = "XR_EXT_eye_gaze_interaction"
HAND_TRACKING = "XR_EXT_hand_tracking"
SOCIAL_EYES = "XR_FB_eye_tracking_social"
HAND_SOURCE = "XR_EXT_hand_tracking_data_source"
HAND_INTERACTION = "XR_EXT_hand_interaction"
USER_PRESENCE = "XR_EXT_user_presence"
VISIBILITY_MASK = "XR_KHR_visibility_mask"
REFRESH_RATE = "XR_FB_display_refresh_rate"
PASSTHROUGH = "XR_FB_passthrough"
STEREO = xr.ViewConfigurationType.PRIMARY_STEREO
_WANTED = (
    *(OPENGL, DEPTH, VISIBILITY_MASK, REFRESH_RATE, PASSTHROUGH, USER_PRESENCE),
    *(EYE_GAZE, SOCIAL_EYES, HAND_TRACKING, HAND_SOURCE, HAND_INTERACTION),
)
_PATIENCE_S = 0.8  # With the waits before it, less than the silence that the watchdog allows.


def result_name(error: Exception) -> str:
    """The name of an error's result, such as `XR_ERROR_RUNTIME_FAILURE`."""
    result = error.get_result_enum() if isinstance(error, xr.ResultException) else None
    return str(error) if result is None else f"XR_{result.name}"


def explained(error: Exception) -> str:
    """Why there is no session, with advice. Runtimes do not agree on how to say that the context
    is on another GPU than the headset."""
    return (
        f"the OpenXR runtime refused a session ({result_name(error)}); restart it, and if there "
        f"are two GPUs, draw on the headset's: {choose_gpu()}"
    )


@contextmanager
def stderr_hidden() -> Iterator[None]:
    """Hides what the loader and the runtime print on stderr, unless VRMOL_DEBUG is set."""
    if os.environ.get("VRMOL_DEBUG") or sys.stderr is None:
        yield
        return
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)


class Runtime:
    """An OpenXR instance. Failures that the user can mend are raised as `GraphicsError`, with
    advice."""

    _closing: threading.Thread | None = None  # The loader allows a process only one instance.
    _put_off: "tuple[Runtime, Callable[[], None]] | None" = None  # Until `_closing` has ended.

    def __init__(self) -> None:
        self._close_the_last()
        try:
            offered = xr.enumerate_instance_extension_properties()
            self.offered = sorted({extension.extension_name.decode() for extension in offered})
            self.enabled = [name for name in _WANTED if name in self.offered]
            if HAND_SOURCE in self.enabled and HAND_TRACKING not in self.enabled:
                self.enabled.remove(HAND_SOURCE)
            application = xr.ApplicationInfo("vrmol", api_version=xr.Version(1, 0, 0))
            self.instance = xr.create_instance(
                xr.InstanceCreateInfo(
                    application_info=application, enabled_extension_names=self.enabled
                )
            )
            properties = xr.get_instance_properties(self.instance)
        except xr.XrException as error:
            raise GraphicsError(
                f"the OpenXR runtime does not answer ({result_name(error)}); "
                f"start it and connect the headset, or {CHOOSE_RUNTIME}"
            ) from error
        self.name = properties.runtime_name.decode(errors="replace")
        self.version = str(properties.runtime_version)

    @staticmethod
    def _close_the_last() -> None:
        while thread := Runtime._closing:
            thread.join(_PATIENCE_S)
            if thread.is_alive():
                raise GraphicsError("the OpenXR runtime hung when it was left; start vrmol again")
            put_off, Runtime._closing, Runtime._put_off = Runtime._put_off, None, None
            if put_off:
                runtime, close_session = put_off
                close_session()
                runtime.close()

    def put_off_closing(self, thread: threading.Thread, close_session: Callable[[], None]) -> None:
        """Leaves the session and the instance to the next connection, as a thread is using them."""
        Runtime._closing, Runtime._put_off = thread, (self, close_session)

    def find_headset(self) -> Any:
        """The identifier of the system."""
        if OPENGL not in self.enabled:
            raise GraphicsError(
                f"the OpenXR runtime {self.name} has no OpenGL; install SteamVR, and make it the "
                "OpenXR runtime under Settings > OpenXR"
            )
        try:
            return xr.get_system(
                self.instance, xr.SystemGetInfo(xr.FormFactor.HEAD_MOUNTED_DISPLAY)
            )
        except xr.XrException as error:
            raise GraphicsError(
                f"{self.name} finds no headset ({result_name(error)}); "
                "plug it in and wake it, or start Link on a Quest"
            ) from error

    def properties(self, system: Any, extra: Any = None) -> Any:
        """The system's properties. Also fills in `extra`, an extension's structure."""
        properties = xr.SystemProperties(next=extra)
        outcome = xr.check_result(
            xr.raw_functions.xrGetSystemProperties(self.instance, system, properties)
        )
        if outcome.is_exception():
            raise outcome
        return properties

    def tracks_hands(self, system: Any) -> bool:
        """Whether the system tracks bare hands."""
        support = xr.SystemHandTrackingPropertiesEXT()
        if HAND_TRACKING in self.enabled:
            self.properties(system, support)
        return bool(support.supports_hand_tracking)

    def tracks_eyes(self, system: Any) -> bool:
        """Whether the system says that it tracks the eyes, in the standard's way."""
        support = xr.SystemEyeGazeInteractionPropertiesEXT()
        if EYE_GAZE in self.enabled:
            self.properties(system, support)
        return bool(support.supports_eye_gaze_interaction)

    def has_social_eyes(self, system: Any) -> bool:
        """Whether the system tracks each eye for an avatar, which is Meta's way."""
        support = xr.SystemEyeTrackingPropertiesFB()
        if SOCIAL_EYES in self.enabled:
            self.properties(system, support)
        return bool(support.supports_eye_tracking)

    def has_passthrough_layer(self, system: Any) -> bool:
        """Whether the system shows the real room as a layer, which is Meta's way."""
        support = xr.SystemPassthroughPropertiesFB()
        if PASSTHROUGH in self.enabled:
            self.properties(system, support)
        return bool(support.supports_passthrough)

    def blend_modes(self, system: Any) -> list[int]:
        """How the system can blend with the real room, the runtime's favourite first."""
        return list(xr.enumerate_environment_blend_modes(self.instance, system, STEREO))

    def path(self, text: str) -> Any:
        """The runtime's number for a path."""
        return xr.string_to_path(self.instance, text)

    def close(self) -> None:
        """Destroys the instance. SteamVR on Linux may never return from that, so it is not waited
        for long."""
        if Runtime._put_off:
            return
        Runtime._closing = threading.Thread(target=self._destroy, daemon=True)
        Runtime._closing.start()
        Runtime._closing.join(_PATIENCE_S)

    def _destroy(self) -> None:
        with suppress(xr.XrException):
            xr.destroy_instance(self.instance)
