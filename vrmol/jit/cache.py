"""The on-disk cache of compiled kernels, which survives damage and a full disk.

numba notices a change only in the file of the kernel that is called, not in those that it inlines.
So each module's kernels have a folder named for the source of that module and of all of vrmol that
it imports. Any number of installs and viewers may share the cache.
"""

import contextlib
import hashlib
import os
import pickle
import re
import shutil
import time
import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from vrmol.core.errors import InputWarning
from vrmol.system.paths import cache_folder

_IMPORT = re.compile(rb"^from (vrmol[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_DIGEST_BYTES = 8
_KEPT_S = 30 * 24 * 3600  # After its last use.


@cache
def folder_of(module: str) -> Path | None:
    """The cache folder for a module's kernels, or None if there is nowhere to write."""
    try:
        folder = cache_folder("kernels") / _digest(module)
        if not folder.is_dir():
            _prune(folder.parent)
            folder.mkdir(mode=0o700, exist_ok=True)
        probe = folder / f"probe-{os.getpid()}"  # It also dates the folder's last use.
        probe.touch()
        probe.unlink()
    except OSError as error:
        _warn_not_kept(error)
        return None
    return folder


def guard(store: Any) -> None:
    """Makes numba compile again what it cannot read, and go on when it cannot write.

    Raises `AttributeError` or `ImportError`, with nothing changed, if numba's internals differ.
    """
    from numba.core.runtime import rtsys

    load, save, flush = store._load_overload, store.save_overload, store.flush
    start_runtime = rtsys.initialize
    _add_checks(store._cache_file)

    def load_or_forget(signature: Any, context: Any) -> Any:
        """numba's own would first import all that it can compile, and SciPy, for half a second."""
        start_runtime(context)
        try:
            return load(signature, context)
        except Exception:  # Unpickling damaged bytes can raise anything.
            _warn_once("a cached kernel was damaged, so it is compiled again")
            with contextlib.suppress(OSError):
                flush()
            return None

    def save_or_warn(*arguments: Any) -> None:
        try:
            save(*arguments)
        except Exception as error:  # It reads the index first, which may still be damaged.
            _warn_not_kept(error)

    store.load_overload, store.save_overload = load_or_forget, save_or_warn


def _add_checks(files: Any) -> None:
    """Stores each kernel with a checksum and its key.

    Damaged machine code would crash rather than raise, and two processes that save at once can give
    two signatures one file.
    """
    from numba.core.serialize import dumps

    load, save = files.load, files.save

    def checked_load(key: Any) -> Any:
        if (stored := load(key)) is None:
            return None
        checksum, content = stored
        if zlib.crc32(content) != checksum:
            raise ValueError("the checksum differs")
        own_key, kernel = pickle.loads(content)
        return kernel if own_key == key else None

    def checked_save(key: Any, kernel: Any) -> None:
        content = dumps((key, kernel))
        save(key, (zlib.crc32(content), content))

    files.load, files.save = checked_load, checked_save


def _prune(kernels: Path) -> None:
    """Removes folders unused for a month. A process that still needs one compiles again."""
    for folder in kernels.glob("[0-9a-f]" * 2 * _DIGEST_BYTES):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _KEPT_S:
                shutil.rmtree(folder)


def _warn_not_kept(error: Exception) -> None:
    _warn_once(
        f"the cache cannot be written ({getattr(error, 'strerror', None) or error}), so kernels "
        "are compiled at every start; VRMOL_CACHE names another folder for it"
    )


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


def _digest(module: str) -> str:
    """A hash of the source of a module and of all of vrmol that it imports."""
    seen, waiting, digest = {module}, [module], hashlib.blake2b(digest_size=_DIGEST_BYTES)
    while waiting:
        source = _source(waiting.pop())
        digest.update(source)
        for package, names in _IMPORT.findall(source):
            members = (b"%b.%b" % (package, name) for name in re.findall(rb"\w+", names))
            for imported in map(bytes.decode, (package, *members)):
                if imported not in seen:
                    seen.add(imported)
                    waiting.append(imported)
    return digest.hexdigest()


@cache
def _source(module: str) -> bytes:
    """A module's source, or nothing for another name, such as that of an imported class."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_bytes() if module.islower() and path.is_file() else b""
