"""The driver's own entry points, for the calls that every frame makes.

PyOpenGL's wrappers take longer over their arguments than the driver takes over the call. These take
numbers alone: a pointer is an address, `bytes` or None.
"""

import ctypes
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import OpenGL
from OpenGL import error, platform

_TYPES: dict[str, Any] = {
    "v": None,
    "b": ctypes.c_ubyte,
    "i": ctypes.c_int,
    "u": ctypes.c_uint,
    "f": ctypes.c_float,
    "n": ctypes.c_ssize_t,
    "t": ctypes.c_uint64,
    "p": ctypes.c_void_p,
}
# The result's type, then the arguments'. These only set state, so they keep the interpreter's lock:
# giving it up would let another thread in between any two of them.
_QUICK = {
    "glActiveTexture": "vu",
    "glBindBuffer": "vuu",
    "glBindBufferBase": "vuuu",
    "glBindBufferRange": "vuuunn",
    "glBindFramebuffer": "vuu",
    "glBindTexture": "vuu",
    "glBindTextures": "vuip",
    "glBindVertexArray": "vu",
    "glBlendColor": "vffff",
    "glBlendFunc": "vuu",
    "glClearColor": "vffff",
    "glColorMask": "vbbbb",
    "glDeleteSync": "vp",
    "glDepthFunc": "vu",
    "glDepthMask": "vb",
    "glDisable": "vu",
    "glEnable": "vu",
    "glFramebufferTexture": "vuuui",
    "glGetQueryObjectui64v": "vuup",
    "glQueryCounter": "vuu",
    "glScissor": "viiii",
    "glScissorArrayv": "vuip",
    "glUniform1f": "vif",
    "glUniform1i": "vii",
    "glUniform2f": "viff",
    "glUniform2i": "viii",
    "glUniform3f": "vifff",
    "glUniform4f": "viffff",
    "glUniform4i": "viiiii",
    "glUniformMatrix3fv": "viibp",
    "glUniformMatrix4fv": "viibp",
    "glUseProgram": "vu",
    "glViewport": "viiii",
    "glViewportArrayv": "vuip",
}
_MAY_WAIT = {
    "glBlitFramebuffer": "viiiiiiiiuu",
    "glBufferData": "vunpu",
    "glBufferSubData": "vunnp",
    "glClear": "vu",
    "glClientWaitSync": "uput",
    "glDrawArrays": "vuii",
    "glDrawArraysInstanced": "vuiii",
    "glDrawElements": "vuiup",
    "glDrawElementsBaseVertex": "vuiupi",
    "glDrawElementsInstanced": "vuiupi",
    "glDrawElementsInstancedBaseVertex": "vuiupii",
    "glFenceSync": "puu",
    "glFlush": "v",
    "glMultiDrawElementsBaseVertex": "vupupip",
    "glMultiDrawElementsIndirect": "vuupii",
    "glTexImage2D": "vuiiiiiuup",  # Not in every frame, but PyOpenGL knows no type for a stencil.
}
SIGNATURES = _QUICK | _MAY_WAIT


def bind_when_called(namespace: dict[str, Any]) -> None:
    """Puts them in place of PyOpenGL's. Windows has no address until a context is current."""

    def first_call(name: str) -> Callable[..., Any]:
        find = cache(partial(_entry_point, name, namespace["glGetError"]))

        def call(*arguments: Any) -> Any:
            function = find()
            if namespace[name] is call:
                namespace[name] = function
            return function(*arguments)

        return call

    namespace.update({name: first_call(name) for name in SIGNATURES})


def _entry_point(name: str, get_error: Callable[[], int]) -> Any:
    system: Any = platform.PLATFORM
    found = getattr(system.GL, name, None) or system.getExtensionProcedure(name.encode())
    if not found:
        raise error.NullFunctionError(f"the driver has no {name}")
    prototype: Any = ctypes.PYFUNCTYPE if name in _QUICK else ctypes.CFUNCTYPE
    function = prototype(*map(_TYPES.get, SIGNATURES[name]))(
        ctypes.cast(found, ctypes.c_void_p).value
    )

    def check(result: Any, _: object, arguments: tuple[Any, ...]) -> Any:
        if code := get_error():
            raise error.GLError(code, result, arguments, description=name)
        return result

    if OpenGL.ERROR_CHECKING:
        function.errcheck = check
    return function
