"""Isosurfaces, volumes and fields in stills, against closed forms."""

import gzip
import math
import shutil
import subprocess
from contextlib import closing

import mrcfile
import msgspec
import numpy as np
import pytest

from tests.formats.maps.test_text_maps import APBS_INPUT
from vrmol.api.offline_renderer import OfflineRenderer
from vrmol.api.picture_choices import Picture
from vrmol.cli.render import command
from vrmol.config.profiles import load_settings
from vrmol.scene.camera import Camera
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLE

pytestmark = pytest.mark.usefixtures("gl")
SIDE, MIDDLE = 96, 48
SLAB = ("--show", "volume", "--transfer", "0:white:0 1:white:0.05")


def still(*words, camera=None, radius=20.0, time_step=0):
    """(SIDE, SIDE, 4) from 0 to 1, looking down z at the origin."""
    plain = ["--lighting", "plain", "--size", f"{SIDE}x{SIDE}", "--set", "lighting.fog=0"]
    asked = command.make_context("render", [*plain, *map(str, words), "-o", "a.png"]).params
    picture = Picture(**{name: asked[name] for name in Picture.__dataclass_fields__})
    scene, settings = picture.scene(), load_settings(picture.profile, picture.overrides())
    with (
        closing(StructureFiles()) as files,
        closing(OfflineRenderer(files, scene, settings, None)) as offline,
    ):
        offline.seek(time_step)
        return offline.draw(camera or Camera(radius=radius), transparent=True) / 255


def write_map(path, field, shape=(31, 25, 21)):
    """Voxels of 1 Å, centred on the origin."""
    x, y, z = np.indices(shape) - (np.array(shape)[:, None, None, None] - 1) / 2
    with mrcfile.new(path, np.asarray(field(x, y, z), np.float32).T.copy()) as file:
        file.voxel_size = 1.0
        file.header.origin = (x.min(), y.min(), z.min())
    return path


@pytest.fixture
def slab(tmp_path):
    """20 Å thick and uniform, but for one voxel in a corner."""
    return write_map(tmp_path / "slab.mrc", lambda x, y, z: x + y + z > (x + y + z).min())


def atom_at(folder, z):
    (folder / "atom.xyzr").write_text(f"0 0 {z} 3\n")
    return folder / "atom.xyzr"


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.1, 0.6, 3.3, 8])
@pytest.mark.parametrize("view", [(), ("--orthographic",)])
def test_opacity_of_a_uniform_slab_is_the_closed_form_at_any_step(slab, step, view):
    alpha = still(slab, *SLAB, *view, "--set", f"maps.step_voxels={step}")[..., 3]
    assert alpha[MIDDLE, MIDDLE] == pytest.approx(1 - 0.95**20, abs=0.005)
    assert alpha[2, 2] == 0


def test_both_eyes_see_the_slab_and_the_clipping_slab_cuts_it(slab):
    stereo = ("--stereo", "side-by-side", "--size", f"{2 * SIDE}x{SIDE}")
    alpha = still(slab, *SLAB, *stereo, "--slab", -3, 4)[MIDDLE, [MIDDLE, SIDE + MIDDLE], 3]
    assert alpha == pytest.approx(1 - 0.95**7, abs=0.006)


def test_from_inside_only_what_is_ahead_counts(slab):
    alpha = still(slab, *SLAB, camera=Camera(radius=0.01))[MIDDLE, MIDDLE, 3]
    assert alpha == pytest.approx(1 - 0.95**10, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("z", [-6, 0, 5])
def test_an_atom_inside_a_volume_hides_only_what_is_behind_it(slab, tmp_path, z):
    words = ("--show", "volume", "--transfer", "0:#00ff00:0 1:#00ff00:0.05", "--orthographic")
    atom = (atom_at(tmp_path, z), "--show", "spheres", "--color", "black")
    (_, own, _, _), (red, green, _, alpha) = (
        still(*more, slab, *words)[MIDDLE, MIDDLE] for more in ((), atom)
    )
    assert alpha == 1
    assert (green - red) / own == pytest.approx(1 - 0.95 ** (10 - z - 3), abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("voxels", [10**6, 4096])
def test_empty_space_is_leapt_over_without_losing_a_ball(tmp_path, voxels):
    """A coarsened map has an inset of the finest voxels, so it gives the same picture."""
    ball = write_map(
        tmp_path / "a.mrc", lambda x, y, z: np.hypot(np.hypot(x, y), z - 9) < 6.5, (41, 45, 49)
    )
    limits = ("--set", f"maps.volume_voxels={voxels}", "--set", "maps.step_voxels=0.2")
    alpha = still(ball, *SLAB, *limits, "--orthographic")[..., 3]
    assert alpha[MIDDLE, MIDDLE] == pytest.approx(1 - 0.95**13, abs=0.012)


def cone(x, y, z):
    return 12 - np.sqrt(x * x + y * y + z * z)


@pytest.mark.slow
def test_an_isosurface_is_where_its_level_says(tmp_path):
    path = write_map(tmp_path / "a.mrc", cone)
    ball = still(atom_at(tmp_path, 0), "--show", "spheres", "--orthographic")[..., 3].sum()
    for level in (3, 7):
        area = still(path, "--level", level, "--orthographic")[..., 3].sum()
        assert 3 * math.sqrt(area / ball) == pytest.approx(12 - level, rel=0.03)
    mesh = still(path, "--level", 7, "--map-style", "mesh", "--orthographic", radius=6)[..., 3]
    solid = still(path, "--level", 7, "--orthographic", radius=6)[..., 3]
    assert 0.1 < (mesh > 0).sum() / solid.sum() < 0.7


@pytest.mark.parametrize("show", ["isosurface", "volume"])
def test_a_zone_keeps_only_what_is_near_its_atoms(tmp_path, show):
    path = write_map(tmp_path / "a.mrc", cone)
    (tmp_path / "a.xyz").write_text("2\n\nO 8 0 0\nC -8 0 0\n")
    words = ("--show", f"{show}:element O", "--level", 4, "--zone", 4)
    alpha = still(tmp_path / "a.xyz", path, *words)[..., 3]
    assert alpha[:, MIDDLE:].sum() > 20
    assert not alpha[:, :MIDDLE].any()


@pytest.mark.slow
@pytest.mark.parametrize("show", ["spheres", "surface"])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_map_colours_each_pixel_of_one_atom(tmp_path, show, axis):
    path = write_map(tmp_path / "a.mrc", lambda *place: place[axis])
    words = ("--show", show, "--color", "map", "--ramp", "-1:#ff0000 1:#0000ff")
    picture = still(atom_at(tmp_path, 0), path, *words, radius=4)
    picture = picture[::-1].transpose(1, 0, 2) if axis else picture
    (red, _, blue, _), (red_2, _, blue_2, _) = picture[MIDDLE, [MIDDLE - 20, MIDDLE + 20]]
    assert red > blue + 0.2
    assert blue_2 > red_2 + 0.2


@pytest.mark.slow
@pytest.mark.parametrize("show", ["surface", "isosurface"])
@pytest.mark.parametrize(("scheme", "value"), [("curvature", 1 / 3), ("gaussian-curvature", 1 / 9)])
def test_curvature_colours_a_sphere_by_its_radius(tmp_path, show, scheme, value):
    ramp = (
        f"{0.7 * value}:#ff0000 {0.9 * value}:#00ff00 {1.1 * value}:#00ff00 {1.3 * value}:#ff0000"
    )
    words = ("--show", show, "--color", scheme, "--ramp", ramp)
    picture = still(atom_at(tmp_path, 0), *words, radius=4)
    red, green, *_ = picture[picture[..., 3] == 1].T
    assert (green > red + 0.1).mean() > 0.95


def test_the_potential_is_blue_at_a_cation_and_red_at_an_anion(tmp_path):
    rows = [("NA", -6, 1), ("CL", 6, -1)]
    lines = (
        f"ATOM  {n:5} {name:4} {name:3} {n:5}    {x:8.3f}{0:8.3f}{0:8.3f} {q:7.4f} 2.0000\n"
        for n, (name, x, q) in enumerate(rows, 1)
    )
    (tmp_path / "a.pqr").write_text("".join(lines))
    picture = still(tmp_path / "a.pqr", "--show", "spheres", "--color", "potential", radius=10)
    blueness = picture[..., 2] - picture[..., 0]
    assert blueness[:, :MIDDLE].sum() > 10
    assert blueness[:, MIDDLE:].sum() < -10


@pytest.mark.slow
def test_a_real_apbs_map_colours_acids_red_and_bases_blue(tmp_path):
    if not (shutil.which("apbs") and shutil.which("pdb2pqr")):
        pytest.skip("apbs and pdb2pqr are not installed")
    lines = gzip.decompress(EXAMPLE.read_bytes()).decode().splitlines(keepends=True)
    atoms = [line for line in lines if line[:4] == "ATOM" and line[21] == "D"]
    (tmp_path / "a.pdb").write_text("".join(atoms))
    (tmp_path / "a.in").write_text(APBS_INPUT)
    for words in ("pdb2pqr --ff=AMBER --noopt a.pdb a.pqr", "apbs a.in"):
        subprocess.run(words.split(), cwd=tmp_path, check=True, capture_output=True)
    centre = np.mean([[float(line[k : k + 8]) for k in (30, 38, 46)] for line in atoms], axis=0)
    camera = msgspec.structs.replace(Camera(radius=22), centre=tuple(centre))
    words = (tmp_path / "a.pdb", "--show", "surface", "--color")
    tinted = still(*words, "map", next(tmp_path.glob("a*.dx")), camera=camera)
    marks = ("--color", "#ff0000:name OE1+OE2+OD1+OD2 and resname ASP+GLU")
    marks += ("--color", "#0000ff:name NZ+NH1+NH2")
    marked = still(*words, "#00ff00", *marks, camera=camera)
    blueness = tinted[..., 2] - tinted[..., 0]
    assert blueness[marked[..., 0] > marked[..., 1] + 0.2].mean() < -0.03
    assert blueness[marked[..., 2] > marked[..., 1] + 0.2].mean() > 0.03


@pytest.mark.slow
def test_the_lobes_of_benzene_lie_on_either_side_of_its_own_ring(data):
    edge_on = Camera(radius=4, rotation=((1, 0, 0), (0, 0, 1), (0, -1, 0)))
    cube = data / "maps" / "benzene_homo.cube.gz"
    ring = still(cube, "--show", "sticks", "--orthographic", camera=edge_on)[..., 3]
    rows = np.flatnonzero(ring.any(axis=1))
    assert 0 < len(rows) < SIDE / 8
    picture = still(cube, "--orthographic", camera=edge_on)
    blueness = picture[..., 2] - picture[..., 0]
    above, below = blueness[: rows[0]], blueness[rows[-1] :]
    assert min(np.abs(above).sum(), np.abs(below).sum()) > 50
    assert above.sum(axis=0) @ below.sum(axis=0) < 0


@pytest.mark.slow
def test_the_density_and_its_colours_follow_a_trajectory(tmp_path):
    (tmp_path / "a.xyz").write_text("2\n\nO -5 0 0\nN 5 0 0\n2\n\nO 5 0 0\nN -5 0 0\n")
    for step, sign in ((0, -1), (1, 1)):
        picture = still(tmp_path / "a.xyz", "--show", "volume", radius=9, time_step=step)
        redness = (picture[..., 0] - picture[..., 2]) * picture[..., 3]
        assert sign * redness[:, MIDDLE:].sum() > 10
        assert sign * redness[:, :MIDDLE].sum() < -10
