"""Per-atom light, as the shaders read it, against rays counted by brute force."""

import msgspec
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.render.drawing_rig import Easel, look_of
from vrmol.lod.plan import Plan
from vrmol.render import occluders
from vrmol.render.buffers import Buffer, VertexArray
from vrmol.render.frame import DIRECT_LIGHT, SHADOWS
from vrmol.render.gl import GL, address
from vrmol.render.programs import Programs, capture_points
from vrmol.scene.state import Style
from vrmol.system.paths import EXAMPLE, SHADERS

pytestmark = [pytest.mark.usefixtures("gl"), pytest.mark.slow]

READER = """
#include "light/atom_light.glsl"
uniform int copy;
out vec4 light;
void main() { light = vec4(atom_light(gl_VertexID, copy), surface_light(gl_VertexID, copy)); }
"""
AMBIENT, DIRECT, SURFACE_AMBIENT, SURFACE_DIRECT = range(4)


@pytest.fixture(scope="module")
def read_light(gl, tmp_path_factory):
    """Draws a frame, and returns what the shaders got for each atom."""
    folder = tmp_path_factory.mktemp("shaders")
    (folder / "reader.vert").write_text(READER, encoding="utf-8")
    programs, vertices = Programs([folder, SHADERS]), VertexArray()

    def read(easel, frame, copy=0):
        easel.draw(frame, plan=Plan(np.empty((0, 2), np.int32), ()))
        easel.renderer._panes[0].light.bind(frame)  # A list binds only what its own draws need.
        values = np.empty((len(easel.coordinates), 4), np.float32)
        buffer = Buffer(values.nbytes)
        programs.get("reader.vert", feedback=["light"]).use(copy=copy)
        vertices.bind()
        capture_points(len(values), buffer.name)
        GL.glBindBuffer(GL.GL_COPY_READ_BUFFER, buffer.name)
        GL.glGetBufferSubData(GL.GL_COPY_READ_BUFFER, 0, values.nbytes, address(values))
        buffer.release()
        return values

    yield read
    programs.release()
    vertices.release()


def open_share(centres, radii, atoms, directions, rays):
    """For each of `atoms`, the share of rays that leave it and meet no sphere. Along each
    direction, they start at random places on the side of the atom that faces it."""
    random = np.random.default_rng(5)
    shares = np.zeros(len(atoms))
    for direction in directions:
        sides = np.linalg.svd(direction[None])[2][1:]
        flat, height = centres @ sides.T, centres @ direction
        for row, atom in enumerate(atoms):
            near = np.flatnonzero(((flat - flat[atom]) ** 2).sum(1) < (radii + radii[atom]) ** 2)
            near = near[near != atom]
            out, angle = np.sqrt(random.random(rays)), random.random(rays) * 2 * np.pi
            start = flat[atom] + radii[atom] * (out * [np.cos(angle), np.sin(angle)]).T
            start_height = height[atom] + radii[atom] * np.sqrt(1 - out**2)
            chord = radii[near] ** 2 - ((start[:, None] - flat[near]) ** 2).sum(2)
            hit = (chord > 0) & (height[near] + np.sqrt(np.abs(chord)) > start_height[:, None])
            shares[row] += 1 - hit.any(axis=1).mean()
    return shares / len(directions)


def all_around(count=48):
    k = np.arange(count) + 0.5
    z, angle = 1 - 2 * k / count, k * np.pi * (3 - 5**0.5)
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]
    )


def towards_light(frame):
    direction = frame.model_to_world[:3, :3].T @ frame.style.light
    return direction[None] / np.linalg.norm(direction)


def correlation(easel, values, directions, rays, count=200):
    shown = easel.drawing.covered
    rows = np.linspace(0, len(shown) - 1, count).astype(int)
    spheres = easel.coordinates[shown], easel.drawing.radii[shown]
    counted = open_share(*spheres, rows, directions, rays)
    return np.corrcoef(values[shown[rows]], counted)[0, 1]


def lit_frame(easel, share=0, **changes):
    lighting = msgspec.structs.replace(easel.settings.lighting, atoms_per_frame=share)
    settings = msgspec.structs.replace(easel.settings, lighting=lighting)
    return easel.frame((32, 24), **{"effects": SHADOWS, "settings": settings, **changes})


@pytest.fixture
def spheres():
    with Easel(EXAMPLE, look_of("spheres")) as easel:
        yield easel


def test_ambient_light_matches_rays_from_all_around(spheres, read_light):
    values = read_light(spheres, lit_frame(spheres))
    assert correlation(spheres, values[:, AMBIENT], all_around(), 8) >= 0.9


@pytest.mark.parametrize("light", [Style().light, (1, 0, 0), (0.2, -1, -0.4)])
def test_shadows_match_rays_to_the_light_after_it_moves(spheres, read_light, light):
    read_light(spheres, lit_frame(spheres, style=Style(light=(0, 1, 0))))
    frame = lit_frame(spheres, style=Style(light=light))
    values = read_light(spheres, frame)
    assert correlation(spheres, values[:, DIRECT], towards_light(frame), 64, 600) >= 0.9


def test_light_follows_atoms_that_never_rest(spheres, read_light):
    """Only the six main directions are in use then."""
    frame = lit_frame(spheres, unhurried=False, share=10**6)
    before = read_light(spheres, frame)
    shuffled = np.random.default_rng(1).permutation(len(spheres.coordinates))
    shown = spheres.drawing.covered
    moved = spheres.coordinates.copy()
    moved[shown] = moved[shuffled[np.isin(shuffled, shown)]]
    frame = lit_frame(spheres, unhurried=False, share=12_000)
    for _ in range(40):
        spheres.move(moved)
        after = read_light(spheres, frame)
    assert np.corrcoef(before[shown, AMBIENT], after[shown, AMBIENT])[0, 1] < 0.2
    assert correlation(spheres, after[:, AMBIENT], all_around(), 8) >= 0.9
    assert correlation(spheres, after[:, DIRECT], towards_light(frame), 64, 600) >= 0.9


def test_work_is_spread_over_frames_and_ends(spheres, read_light, monkeypatch):
    with Easel(EXAMPLE, look_of("spheres")) as other:
        expected = read_light(other, lit_frame(other))
    counts, draw = [], GL.glDrawArrays

    def counting(mode, first, count):
        if mode == GL.GL_POINTS and not GL.glIsEnabled(GL.GL_RASTERIZER_DISCARD):
            counts[-1] += count
        draw(mode, first, count)

    monkeypatch.setattr(GL, "glDrawArrays", counting)
    frame = lit_frame(spheres, unhurried=False, share=2000)
    for _ in range(100):
        counts.append(0)
        values = read_light(spheres, frame)
    assert 0 < max(counts) <= 3000
    assert counts[-1] == 0
    assert np.abs(values - expected).max() < 0.01


def test_shadows_change_gently_as_the_molecule_turns(spheres, read_light):
    home, seen = spheres.drawing.home, []
    read_light(spheres, lit_frame(spheres))
    for step in range(8):
        turn = Rotation.from_euler("y", 0.3 * step, degrees=True).as_matrix() @ home.rotation
        camera = msgspec.structs.replace(home, rotation=tuple(map(tuple, turn)))
        seen.append(read_light(spheres, lit_frame(spheres, camera=camera, unhurried=False)))
    direct = np.array(seen)[..., DIRECT]
    assert 0 < np.abs(np.diff(direct, axis=0)).max() < 0.2
    flicker = np.abs(direct[1:-1] - (direct[:-2] + direct[2:]) / 2)
    assert flicker.mean() < 1 / 255


def test_direct_light_alone_leaves_every_atom_lit(spheres, read_light):
    assert read_light(spheres, lit_frame(spheres)).min() < 0.1
    assert (read_light(spheres, lit_frame(spheres, effects=DIRECT_LIGHT)) == 1).all()


@pytest.mark.parametrize("shows", [("cartoon",), ("cartoon", "surface")])
def test_a_cartoon_is_not_dark_inside_its_side_chains(spheres, read_light, shows):
    trace = spheres.contents.members[0].structure.backbone.trace_atom
    buried = read_light(spheres, lit_frame(spheres))[trace, AMBIENT]
    with Easel(EXAMPLE, look_of(*shows)) as easel:
        values = read_light(easel, lit_frame(easel))[trace, AMBIENT]
    assert np.median(buried) < 0.1
    assert np.median(values) > 0.35
    assert values.std() > 0.05


def test_the_surface_has_light_of_its_own(read_light):
    with Easel(EXAMPLE, look_of("cartoon", "surface")) as easel:
        values = read_light(easel, lit_frame(easel))
        assert correlation(easel, values[:, SURFACE_AMBIENT], all_around(), 8) >= 0.9


@pytest.mark.parametrize("most", [10**6, 100])
def test_one_copy_shades_another(tmp_path, read_light, monkeypatch, most):
    monkeypatch.setattr(occluders, "MOST_OCCLUDERS", most)
    monkeypatch.setattr(occluders, "MOST_RECEIVERS", most)
    shifts = [(0, 0, 0), (0, 0, 40), (60, 0, 0)]
    lines = ["REMARK 350 BIOMOLECULE: 1", "REMARK 350 APPLY THE FOLLOWING TO CHAINS: A"]
    for copy, shift in enumerate(shifts, 1):
        for row, turn in enumerate(np.eye(3)):
            numbers = "".join(f"{value:10.6f}" for value in turn)
            lines.append(f"REMARK 350   BIOMT{row + 1}{copy:4d}{numbers}{shift[row]:15.5f}")
    for k, (x, y) in enumerate(np.ndindex(9, 9), 1):
        place = f"{2.5 * x:8.3f}{2.5 * y:8.3f}{0:8.3f}"
        lines.append(f"HETATM{k:5d} AR    AR A{k:4d}    {place}  1.00  0.00          AR")
    path = tmp_path / "plates.pdb"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    with Easel(path, look_of("spheres"), assembly="1") as easel:
        upright = msgspec.structs.replace(easel.drawing.home, rotation=tuple(map(tuple, np.eye(3))))
        frame = lit_frame(easel, camera=upright, style=Style(light=(0, 0, 1)))
        under, over, beside = (read_light(easel, frame, c)[:, DIRECT].mean() for c in range(3))
        centres = np.concatenate([easel.coordinates + shift for shift in shifts])
    counted = open_share(centres, np.full(243, 1.88), range(243), towards_light(frame), 32)
    expected = counted.reshape(3, -1).mean(axis=1)
    assert expected[0] == 0
    assert under < 0.3 * min(over, beside)
    if most > len(centres):
        assert np.allclose([under, over, beside], expected, atol=0.25)


def test_a_scene_with_nothing_shown_draws():
    with pytest.warns(UserWarning, match="nothing matches"):
        easel = Easel(EXAMPLE, look_of("spheres:none"))
    with easel:
        [(colours, _)] = easel.draw(lit_frame(easel))
    assert (colours == colours[0, 0]).all()
