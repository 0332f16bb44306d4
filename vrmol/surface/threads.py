"""Runs work that releases the GIL on a pool of threads."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

_LEAST_SHARE = 2
_LARGEST_SHARE = 192  # Bricks or blocks: a tenth of a second, for progress and for Ctrl-C.

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def shrinking_shares(count: int, threads: int) -> Iterator[slice]:
    """Slices `count` items, large slices first, so that the threads end together."""
    start = 0
    while start < count:
        left = count - start
        size = min(
            left if threads == 1 else max(left // (2 * threads), _LEAST_SHARE), _LARGEST_SHARE
        )
        yield slice(start, start + size)
        start += size


@functools.cache
def _pool(helpers: int, process: int) -> ThreadPoolExecutor:
    """The thread pool of one process; a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(helpers, "surface")


def map_on_threads(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> list[_Result]:
    """Maps a function over items, in order. The calling thread takes part."""
    results: list[Any] = [None] * len(items)
    waiting = list(range(len(items)))[::-1]

    def work() -> None:
        while True:
            try:
                index = waiting.pop()
            except IndexError:
                return
            results[index] = function(items[index])

    helpers = [
        _pool(threads - 1, os.getpid()).submit(work) for _ in range(min(threads, len(items)) - 1)
    ]
    try:
        work()
    finally:
        waiting.clear()
        errors = [helper.exception() for helper in helpers if not helper.cancel()]
    if error := next(filter(None, errors), None):
        raise error
    return results
