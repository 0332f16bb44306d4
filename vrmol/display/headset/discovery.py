"""Finds the active OpenXR runtime as Khronos' loader does, but without loading anything."""

import os
import platform
import sys
from pathlib import Path

from vrmol.core.errors import GraphicsError

if sys.platform == "win32":
    CHOOSE_RUNTIME = (
        "install SteamVR or Meta Quest Link, and make it the OpenXR runtime in its settings"
    )
else:
    CHOOSE_RUNTIME = (
        "install SteamVR and make it the OpenXR runtime in its settings, install Monado, or "
        "connect a headset to WiVRn; XR_RUNTIME_JSON may name a runtime's manifest"
    )


class HeadsetLost(Exception):
    """The session is over. `for_good` if the runtime wants no new one in its place."""

    def __init__(self, reason: str, for_good: bool = False) -> None:
        super().__init__(reason)
        self.for_good = for_good


def active_manifest() -> Path:
    """The runtime's JSON file. Raises `GraphicsError`, with advice, if there is none."""
    if sys.platform == "darwin":
        raise GraphicsError("macOS has no OpenXR runtime; a headset needs Windows or Linux")
    if chosen := os.environ.get("XR_RUNTIME_JSON"):
        if not os.path.isfile(chosen):  # noqa: PTH113 (Path.is_file raises if it may not look.)
            raise GraphicsError(
                f"no OpenXR runtime is at {chosen}; correct XR_RUNTIME_JSON, or unset it"
            )
        return Path(chosen)
    for path in _registered():
        if os.path.isfile(path):  # noqa: PTH113
            return path.resolve()
    raise GraphicsError(f"no OpenXR runtime is installed; {CHOOSE_RUNTIME}")


def has_manifest() -> bool:
    """Whether a runtime is registered just now."""
    try:
        active_manifest()
    except GraphicsError:
        return False
    return True


def _registered() -> list[Path]:
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, r"SOFTWARE\Khronos\OpenXR\1") as key:
                return [Path(os.path.expandvars(winreg.QueryValueEx(key, "ActiveRuntime")[0]))]
        except OSError:
            return []
    home = os.environ.get("XDG_CONFIG_HOME") or os.path.expandvars("$HOME/.config")
    shared = (os.environ.get("XDG_CONFIG_DIRS") or "/etc/xdg").split(":")
    names = (f"active_runtime.{platform.machine()}.json", "active_runtime.json")
    folders = (home, *shared, "/usr/local/etc", "/etc")
    return [Path(folder, "openxr", "1", name) for folder in folders for name in names]


def choose_gpu() -> str:
    """How to make vrmol draw on the discrete GPU of a machine that has two."""
    if sys.platform != "win32":
        return (
            "set DRI_PRIME=1, or with NVIDIA's own driver, "
            "__NV_PRIME_RENDER_OFFLOAD=1 and __GLX_VENDOR_LIBRARY_NAME=nvidia"
        )
    import psutil

    program = psutil.Process().exe()  # A virtual environment's python.exe only starts this one.
    return f"under Settings > System > Display > Graphics, set {program} to High performance"


def would_launch_steamvr(manifest: Path) -> bool:
    """Merely asking for SteamVR starts it, which a user who has just closed it does not want."""
    if "steamxr" not in manifest.name.lower():
        return False
    import psutil

    names = (process.info["name"] or "" for process in psutil.process_iter(["name"]))
    return not any(name.lower().startswith("vrserver") for name in names)
