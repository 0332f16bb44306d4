"""The runtime's own entry points, for the calls that every frame makes.

pyopenxr's wrappers make new structures and an exception for each call, which takes many times as
long as the call. These are bound once to structures that are then changed in place.
"""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

from vrmol.display.headset.openxr import xr

Call = Callable[[], int]  # Gives an XrResult, which is negative for a failure.

# The others keep the interpreter's lock, so that no other thread gets in between two of them.
_MAY_WAIT = frozenset(
    {"xrWaitFrame", "xrBeginFrame", "xrEndFrame", "xrWaitSwapchainImage", "xrReleaseSwapchainImage"}
)


def bind(instance: Any, name: str, *arguments: Any) -> Call:
    """A function with its arguments. A structure is passed by reference. A handle or a ctypes
    number is passed by the value that it has at the time of each call."""
    address = ctypes.cast(xr.get_instance_proc_addr(instance, name), ctypes.c_void_p).value
    prototype: Any = ctypes.CFUNCTYPE if name in _MAY_WAIT else ctypes.PYFUNCTYPE
    function = prototype(ctypes.c_int)(address)
    by_reference = (ctypes.Structure, ctypes.Array)
    return partial(
        function, *(ctypes.byref(it) if isinstance(it, by_reference) else it for it in arguments)
    )


def failure(result: int) -> Exception:
    """The `xr.XrException` of a negative result."""
    try:
        return xr.check_result(xr.Result(result))
    except ValueError:
        return xr.RuntimeFailureError()
