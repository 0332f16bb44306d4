import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from vrmol.display.headset.poses import checked_inverse, checked_pose, inverse_pose, pose_of_strip
from vrmol.scene.camera import camera_of


def test_poses_and_their_inverses_are_scipys_and_numpys():
    for numbers in np.random.default_rng(2).normal(size=(30, 7)):
        pose = checked_pose(*numbers)
        np.testing.assert_allclose(pose[:3, :3], Rotation.from_quat(numbers[:4]).as_matrix())
        np.testing.assert_allclose(pose[:, 3], (*numbers[4:], 1))
        for inverse in (checked_inverse(*numbers), inverse_pose(pose)):
            np.testing.assert_allclose(inverse, np.linalg.inv(pose), atol=1e-12)


@pytest.mark.parametrize("numbers", [[0] * 7, [math.nan, *[1] * 6], [*[1] * 6, math.inf]])
def test_numbers_that_make_no_sense_are_no_pose(numbers):
    assert checked_pose(*numbers) is None
    assert checked_inverse(*numbers) is None


def test_the_camera_of_a_placement_gives_that_placement():
    for first, second in np.random.default_rng(3).normal(size=(30, 2, 7)):
        anchor, placed = checked_pose(*first), checked_pose(*second) @ np.diag([0.02] * 3 + [1])
        again = camera_of(placed, anchor, 0.3).model_to_world(anchor, 0.3)
        np.testing.assert_allclose(again, placed, atol=1e-12)


def test_a_strip_runs_between_its_ends_and_faces_the_eye():
    for start, end, eye in np.random.default_rng(1).normal(size=(30, 3, 3)):
        turn, middle = pose_of_strip(start, end, eye)
        across, along, front = Rotation.from_quat(turn).as_matrix().T
        np.testing.assert_allclose(middle + along * np.linalg.norm(end - start) / 2, end)
        assert across @ (eye - start) == pytest.approx(0, abs=1e-9)
        assert front @ (eye - start) > 0
