"""The plain values in which a program is told of the structures and of the camera."""

from dataclasses import dataclass

from vrmol.scene.camera import Vector


@dataclass(frozen=True)
class CameraState:
    """A view of the scene, which means the same on every display."""

    center: Vector  # The point in the middle of the view, in Å.
    radius: float  # Of the sphere about it that just fits the view, in Å.
    rotation: tuple[Vector, Vector, Vector]  # Rows: the directions right, up and to the viewer.


@dataclass(frozen=True)
class StructureInfo:
    """One open structure."""

    name: str  # Names it in selections and in methods.
    number: int  # Methods take this too. It is not used again after the structure closes.
    path: str | None  # None if it came from Python.
    atoms: int
    time_steps: int
    chains: tuple[str, ...]
    assemblies: tuple[str, ...]
    visible: bool
    transform: tuple[tuple[float, ...], ...]  # The rigid 4×4 from its file to where it stands.
