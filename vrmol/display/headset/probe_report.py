"""What `probe.py` asks of its child process, and what the child answers."""

from typing import Literal

import msgspec

ProbeRequest = Literal["launch", "watch", "inspect"]

PATIENCE_S = 40.0  # SteamVR may have to start first.
ASKING = "the OpenXR runtime has not answered yet"  # The problem while the first look is under way.


class Devices(msgspec.Struct, frozen=True):
    """What the headset is, and what it can track."""

    headset: str
    eye_size: tuple[int, int]
    tracks_position: bool
    tracks_eyes: bool
    tracks_hands: bool
    passthrough: bool


class TrialSession(msgspec.Struct, frozen=True):
    """What a short session showed."""

    refresh_hz: float | None  # None if the headset never asked for a frame.
    controllers: dict[str, str]  # For each side that has one, its kind.
    profiles: list[str]  # The kinds of controller whose bindings the runtime accepted.


class RuntimeReport(msgspec.Struct, frozen=True):
    """What one look at the runtime found."""

    problem: str | None = None  # With advice. None means that a headset answers.
    runtime: str | None = None
    extensions: list[str] = []
    devices: Devices | None = None
    trial: TrialSession | None = None
