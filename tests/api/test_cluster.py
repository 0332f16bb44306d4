"""The plain functions give the same results in Dask's worker processes, on several threads."""

import numpy as np
import pytest

import vrmol
from vrmol.system.paths import EXAMPLES

PAIR = {"source": np.array([[0.0, 0, 0], [1.5, 0, 0]]), "elements": ["C", "O"]}


@pytest.mark.slow
def test_a_worker_process_draws_encloses_and_analyses(tmp_path):
    from dask.distributed import Client

    looks = [{"color": colour, "size": (48, 32), "lighting": "plain"} for colour in ("red", "blue")]
    (run := tmp_path / "run.xyz").write_text("".join(f"2\n\nC 0 0 0\nC {x} 0 0\n" for x in (2, 4)))
    site = EXAMPLES["1hpv"], "resn 478"
    with Client(n_workers=1, threads_per_worker=3, dashboard_address=None) as client:
        pictures = [client.submit(vrmol.render_image, **PAIR, **look) for look in looks]
        surface = client.submit(vrmol.compute_surface, **PAIR)
        contacts = client.submit(vrmol.find_contacts, *site)
        series = client.submit(vrmol.compute_series, run, "gyration")
        for picture, look in zip(pictures, looks, strict=True):
            assert np.array_equal(picture.result(), vrmol.render_image(**PAIR, **look))
        assert surface.result().area == vrmol.compute_surface(**PAIR).area
        assert contacts.result() == vrmol.find_contacts(*site) != []
        assert series.result().values == pytest.approx([1, 2])
        with pytest.raises(vrmol.InputError, match="no-such"):
            client.submit(vrmol.render_image, "no-such.pdb").result()
