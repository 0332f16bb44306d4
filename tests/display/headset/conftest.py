import sys

import pytest

from tests.display.headset.poser import Poser

if sys.platform != "linux":
    collect_ignore = ["test_in_monado.py", "test_panel_in_monado.py", "test_runtime_loss.py"]
    collect_ignore += ["test_runtimes.py"]


@pytest.fixture(scope="session")
def monado(tmp_path_factory):
    """A running Monado. Its `poser` moves the head and the controllers."""
    from tests.display.headset.monado import Monado, why_unavailable

    if reason := why_unavailable():
        pytest.skip(reason)
    runtime = Monado(tmp_path_factory.mktemp("xr"))
    runtime.poser = Poser(runtime.connection)
    yield runtime
    runtime.close()
