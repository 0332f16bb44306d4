import os
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.slow

CODE = """
from tests.kernels import doubled
print(doubled(21))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))"
# Shows vrmol a numba that lacks one attribute, while numba's own code still has it.
WITHOUT = """
import numba
class Hiding:
    def __init__(self, real):
        self.__dict__["real"] = real
    def __getattr__(self, name):
        if name == {!r}:
            raise AttributeError(name)
        value = getattr(self.real, name)
        return Hiding(value) if name in ("_cache", "_cache_file") else value
    def __setattr__(self, name, value):
        setattr(self.real, name, value)
    def __call__(self, *arguments):
        return self.real(*arguments)
njit = numba.njit
numba.njit = lambda **options: lambda function: Hiding(njit(**options)(function))
import tests.kernels
numba.njit = njit
"""


def messages(cache, preamble=""):
    environment = os.environ | {"VRMOL_CACHE": str(cache)}
    command = [sys.executable, "-B", "-c", preamble + CODE]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert done.stdout == "42\n"
    return done.stderr


def test_a_damaged_kernel_cache_is_named_and_mended_and_an_old_one_is_removed(tmp_path):
    old, recent, foreign = (tmp_path / "kernels" / name for name in ("0" * 16, "1" * 16, "notes"))
    for folder, days in ((old, 31), (recent, 29), (foreign, 99)):
        (folder / "inner").mkdir(parents=True)
        os.utime(folder, (time.time() - days * 86400,) * 2)
    assert messages(tmp_path) == ""
    assert [folder.exists() for folder in (old, recent, foreign)] == [False, True, True]
    assert sys.platform == "win32" or old.parent.stat().st_mode & 0o777 == 0o700

    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    whole = code.read_bytes()
    code.write_bytes(whole[:600] + b"\xff" * 64 + whole[664:])  # It can still be unpickled.
    assert messages(tmp_path).count("cached kernel was damaged") == 1
    index.write_bytes(index.read_bytes()[:40])
    assert messages(tmp_path).count("cached kernel was damaged") == 1
    written_at = code.stat().st_mtime_ns
    assert messages(tmp_path) == ""
    assert code.stat().st_mtime_ns == written_at


def test_kernels_run_with_no_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    assert messages(tmp_path / "file" / "cache").count("the cache cannot be written") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_kernels_run_on_a_full_disk(tmp_path):
    assert messages(tmp_path, FULL_DISK).count("the cache cannot be written") == 1
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("attribute", ["_cache", "_cache_file"])
def test_kernels_are_cached_plainly_if_numba_loses_a_private_attribute(tmp_path, attribute):
    assert messages(tmp_path, WITHOUT.format(attribute)) == ""
    (code,) = (tmp_path / "kernels").rglob("*.nbc")
    written_at = code.stat().st_mtime_ns
    assert messages(tmp_path, WITHOUT.format(attribute)) == ""
    assert code.stat().st_mtime_ns == written_at


def test_a_cached_kernel_loads_without_the_compilers_libraries(tmp_path):
    listing = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    compiled, loaded = (set(messages(tmp_path, listing).split()) for _ in range(2))
    assert "numba.np.linalg" in compiled
    assert not loaded & {"numba.np.linalg", "scipy.linalg"}
