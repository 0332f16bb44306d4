import pytest

from vrmol.budget.governor import CONTEXT, ContextLoad, Governor
from vrmol.budget.maps import ISOSURFACES, VOLUMES, MapLoad
from vrmol.budget.quality_steps import Lighting
from vrmol.config.settings import Settings

SETTINGS = Settings()


@pytest.mark.parametrize("slowness", [1, 6])
@pytest.mark.parametrize(("triangles", "volumes"), [(10**6, False), (0, True), (10**6, True)])
def test_maps_fill_the_frame_and_resolution_goes_last(triangles, volumes, slowness):
    governor, load = Governor(), MapLoad(SETTINGS.maps, triangles, volumes)
    context = ContextLoad(10_000, SETTINGS.frame.min_error_px, maps=load)
    for frame in range(400):
        quality = governor.decide(SETTINGS.frame, Lighting(0), 50, context, frame / 20)
        speed = slowness if frame > 200 else 1
        parts = {CONTEXT: 8.0, "other": 4.0}
        parts[ISOSURFACES] = speed * 2e-4 * min(quality.isosurface_target, triangles)
        parts[VOLUMES] = volumes * (2 + speed * 100 * quality.volume_sampling)
        governor.measure(parts, 0, context.cost)
    assert sum(parts.values()) == pytest.approx(SETTINGS.frame.share * 50, rel=0.15)
    assert quality.resolution_scale == 1
