"""vrmol: a molecular viewer whose frames arrive on time, with the detail where you look.

The names in `__all__` are the public API, and every module under `vrmol` is private. Each name is
imported when it is first used.
"""

import importlib
from typing import TYPE_CHECKING

from vrmol.core.version import __version__ as __version__

if TYPE_CHECKING:
    from vrmol.api.answers import CameraState, StructureInfo
    from vrmol.api.comparing import aligned_error, superpose
    from vrmol.api.contacts import find_contacts
    from vrmol.api.pictures import render_image, save_film
    from vrmol.api.series import Series, compute_series
    from vrmol.api.surfaces import Surface, compute_surface
    from vrmol.api.viewer import Viewer, view
    from vrmol.commands.comparing import FitReport
    from vrmol.core.errors import GraphicsError, InputError, InputWarning, VrmolError
    from vrmol.scene.atom_table import Atom, AtomTable

__all__ = [
    "Atom",
    "AtomTable",
    "CameraState",
    "FitReport",
    "GraphicsError",
    "InputError",
    "InputWarning",
    "Series",
    "StructureInfo",
    "Surface",
    "Viewer",
    "VrmolError",
    "aligned_error",
    "compute_series",
    "compute_surface",
    "find_contacts",
    "render_image",
    "save_film",
    "superpose",
    "view",
]

_HOMES = {
    "superpose": "api.comparing",
    "FitReport": "commands.comparing",
    "aligned_error": "api.comparing",
    "CameraState": "api.answers",
    "StructureInfo": "api.answers",
    "find_contacts": "api.contacts",
    "render_image": "api.pictures",
    "save_film": "api.pictures",
    "Series": "api.series",
    "compute_series": "api.series",
    "Surface": "api.surfaces",
    "compute_surface": "api.surfaces",
    "Viewer": "api.viewer",
    "view": "api.viewer",
    "Atom": "scene.atom_table",
    "AtomTable": "scene.atom_table",
}


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'vrmol' has no attribute {name!r}")
    return getattr(importlib.import_module(f"vrmol.{_HOMES.get(name, 'core.errors')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
