"""Turns a draw list into the fewest GL calls that draw it, and makes them in each frame."""

import struct
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from vrmol.render.buffers import Buffer
from vrmol.render.draw_list import RESTING, TEXTURE, Call, Draw, DrawList, LinkedProgram
from vrmol.render.gl import GL

_INDEX_BYTES = {int(GL.GL_UNSIGNED_SHORT): 2, int(GL.GL_UNSIGNED_INT): 4}
_LEFT = RESTING | {int(c): ("glDisable", int(c)) for c in (GL.GL_SCISSOR_TEST, GL.GL_DEPTH_TEST)}


class ListPlayer:
    """Holds one list, ready to run. `multi_bind` binds neighbouring textures in one call.

    A uniform that has one value in the whole list is set when the list is loaded, so nothing else
    may use the list's programs until it is loaded again.
    """

    def __init__(self, multi_bind: bool = False) -> None:
        self._multi_bind = multi_bind
        self._parts: list[tuple[str, list[tuple[Callable[..., None], Call]]]] = []
        self._commands = Buffer(0, GL.GL_STREAM_DRAW)  # Of indirect draws.
        self._indirect: list[bytes] = []
        self._sent: list[bytes] = []

    def load(self, draw_list: DrawList) -> None:
        """Works out the calls, leaving out each that would change nothing."""
        varying = _set_constants([draw for _, draws in draw_list for draw in draws])
        state, parts, self._indirect = dict(RESTING), [], []
        uniforms: dict[tuple[LinkedProgram, str], Any] = {}
        program = None
        for name, draws in draw_list:
            calls: list[Call] = []
            for draw in draws:
                calls += self._changes(state, draw.state)
                if draw.program and draw.program is not program:
                    program = draw.program
                    calls.append(("glUseProgram", program.name))
                for key in varying[draw.program] if draw.program else ():
                    value = draw.uniforms.get(key[1])
                    if value is not None and uniforms.get(key) != value:
                        uniforms[key] = value
                        calls.append(key[0].uniform_call(key[1], value))
                calls += [draw.call] if draw.eyes == 1 else self._for_eyes(draw.call, draw.eyes)
            parts.append((name, calls))
        if parts:
            parts[-1][1].extend(self._changes(state, _LEFT))
        if self._indirect and self._indirect != self._sent:
            self._commands.replace(b"".join(self._indirect))
            self._sent = self._indirect
        functions = vars(GL)
        self._parts = [(name, [(functions[c[0]], c[1:]) for c in calls]) for name, calls in parts]

    def run(self, issued: Callable[[str], None] | None = None) -> None:
        """Makes the calls, and tells `issued` of each part as it ends."""
        for name, calls in self._parts:
            for function, arguments in calls:
                function(*arguments)
            if issued:
                issued(name)

    def release(self) -> None:
        """Frees its GL objects."""
        self._commands.release()

    def _changes(self, state: dict[Hashable, Call], wanted: Mapping[Hashable, Call]) -> list[Call]:
        calls, textures = [], {}
        for key, call in wanted.items() - state.items():
            state[key] = call
            if isinstance(key, tuple) and key[0] == TEXTURE:
                textures[key[1]] = call
            else:
                calls.append(call)
        return [*calls, *self._bindings(textures, state)] if textures else calls

    def _bindings(self, new: Mapping[int, Call], state: Mapping[Hashable, Call]) -> Iterator[Call]:
        if not self._multi_bind:
            for unit, (target, name) in new.items():
                yield "glActiveTexture", GL.GL_TEXTURE0 + unit
                yield "glBindTexture", target, name
            return
        units = range(
            min(new), max(new) + 1
        )  # Those between that the list has not bound are unused.
        names = [state.get((TEXTURE, unit), (0, 0))[1] for unit in units]
        yield "glBindTextures", units.start, len(units), struct.pack(f"{len(units)}I", *names)

    def _for_eyes(self, call: Call, eyes: int) -> list[Call]:
        """The same draw with an instance for each eye; see `camera.glsl`."""
        name, *values = call
        if name.endswith("Instanced"):
            return [(name, *values[:-1], values[-1] * eyes)]
        if name == "glDrawElementsBaseVertex":
            return [("glDrawElementsInstancedBaseVertex", *values[:-1], eyes, values[-1])]
        if name != "glMultiDrawElementsBaseVertex":
            return [(f"{name}Instanced", *values, eyes)]
        mode, counts, kind, offsets, draws, bases = values
        commands = np.zeros((draws, 5), np.int32)  # Count, instances, first index, base, and 0.
        commands[:, 0], commands[:, 1] = np.frombuffer(counts, np.int32), eyes
        commands[:, 2] = np.frombuffer(offsets, np.intp) // _INDEX_BYTES[kind]
        commands[:, 3] = np.frombuffer(bases, np.int32)
        start = sum(map(len, self._indirect))
        self._indirect.append(commands.tobytes())
        bind = [] if start else [("glBindBuffer", GL.GL_DRAW_INDIRECT_BUFFER, self._commands.name)]
        return [*bind, ("glMultiDrawElementsIndirect", mode, kind, start, draws, 0)]


def _set_constants(draws: list[Draw]) -> dict[LinkedProgram, list[tuple[LinkedProgram, str]]]:
    """Sets each uniform that has one value, and gives those of each program that have several."""
    uses: dict[LinkedProgram, list[Mapping[str, Any]]] = {}
    for draw in draws:
        if draw.program:
            uses.setdefault(draw.program, []).append(draw.uniforms)
    varying = {}
    for program, (*earlier, last) in uses.items():
        names = {name for each in earlier for name, _ in each.items() - last.items()}
        program.set_uniforms({name: last[name] for name in last.keys() - names})
        varying[program] = [(program, name) for name in names]
    return varying
