"""Calls one function in a fresh Python process, which ends when its caller does.

The argument and the outcome are pickled through the child's standard input and output.
"""

import contextlib
import importlib
import itertools
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from types import GeneratorType
from typing import IO, Any

from vrmol.bus.link import claim_standard_streams
from vrmol.bus.process import start_python
from vrmol.core.errors import VrmolError
from vrmol.system.partial_files import remove_abandoned_files, remove_own_files
from vrmol.system.priority import yield_to_renderer
from vrmol.system.terminal import escaped_streams
from vrmol.system.windows import end_at_once_on_a_crash


class Task:
    """The process for one call. `function` is `MODULE:NAME`, so the caller need not import it."""

    def __init__(self, function: str, niceness: int = 0) -> None:
        self._process = start_python(["-m", __name__, function, str(niceness)])

    def call(self, argument: object) -> Any:
        """Waits for the function's result, or raises its error. It can be called once."""
        (result,) = self.results(argument)
        return result

    def results(self, argument: object) -> Iterator[Any]:
        """`call` for a function that yields, as one does that reports its progress."""
        process = self._process
        assert process.stdin is not None and process.stdout is not None
        try:
            pickle.dump(argument, process.stdin, 5)
            process.stdin.flush()
            while (outcome := pickle.load(process.stdout)) is not None:
                error, result = outcome
                if error:
                    raise error
                yield result
        except (OSError, EOFError, pickle.UnpicklingError) as cause:
            raise VrmolError("its process ended early, perhaps for lack of memory") from cause
        finally:
            self.cancel()
            for pipe in (process.stdin, process.stdout):
                with contextlib.suppress(OSError):
                    pipe.close()

    def cancel(self) -> None:
        """Ends the process, and removes any file that it had not finished. Any thread may ask."""
        self._process.kill()
        self._process.wait()
        remove_abandoned_files()


def _serve(function: str, niceness: int) -> None:
    incoming, outgoing = claim_standard_streams()
    end_at_once_on_a_crash()
    if niceness:
        yield_to_renderer(niceness)
    try:
        argument = pickle.load(incoming)
    except (EOFError, pickle.UnpicklingError):
        return
    threading.Thread(target=_end_with_caller, args=(incoming,), daemon=True).start()
    with contextlib.suppress(OSError), outgoing:
        for outcome in itertools.chain(_outcomes(function, argument), [None]):
            pickle.dump(outcome, outgoing, 5)
            outgoing.flush()
    os._exit(0)


def _outcomes(function: str, argument: object) -> Iterator[tuple[VrmolError | None, object]]:
    module, name = function.split(":")
    try:
        found = getattr(importlib.import_module(module), name)(argument)
        for result in found if isinstance(found, GeneratorType) else [found]:
            yield None, result
    except VrmolError as error:
        yield error, None
    except Exception as error:
        yield VrmolError(f"{type(error).__name__}: {error}"), None


def _end_with_caller(incoming: IO[bytes]) -> None:
    with contextlib.suppress(OSError):
        incoming.read()
    remove_own_files()
    os._exit(0)


if __name__ == "__main__":
    with escaped_streams():
        _serve(sys.argv[1], int(sys.argv[2]))
