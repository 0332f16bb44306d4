"""Stills of sites, judged by their pixels."""

import colorsys
import json
from contextlib import closing

import numpy as np
import pytest
from msgspec.structs import replace

from vrmol.api.picture_choices import Picture
from vrmol.api.still import open_offline_renderer
from vrmol.cli.render import command
from vrmol.commands.looks import Colour
from vrmol.config.profiles import load_settings
from vrmol.drawing.lens.pocket import real_atoms
from vrmol.drawing.lens.sites import site_of
from vrmol.scene.camera import make_camera
from vrmol.structures.files import StructureFiles
from vrmol.system.paths import EXAMPLES

pytestmark = pytest.mark.slow
PROTEASE = str(EXAMPLES["1hpv"])


def asked_for(*arguments):
    """The scene and the settings of `vrmol render`."""
    options = command.make_context("render", [*map(str, arguments), "-o", "unused.png"]).params
    picture = Picture(**{k: v for k, v in options.items() if k in Picture.__dataclass_fields__})
    return picture.scene(), load_settings(picture.profile, picture.overrides())


def project(offline, camera, points):
    """Columns and rows, and pixels for each Å."""
    (view,), placed = offline._pane.views(camera)
    x, y, z = (np.c_[points, np.ones(len(points))] @ view.model_to_eye(placed).T).T[:3]
    left, _, bottom, top = view.edges
    scale = view.size[1] / (top - bottom)
    return np.c_[(x / -z - left) * scale, (top - y / -z) * scale], scale / -z


def hues(pixels):
    """From 0 to 1 in linear light, which shading keeps; NaN for a grey."""
    encoded = pixels / 255
    linear = np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)
    hsv = np.array([colorsys.rgb_to_hsv(*pixel) for pixel in linear.reshape(-1, 3)])
    return np.where(hsv[:, 1] > 0.5, hsv[:, 0], np.nan)


def visible_share(path, selection):
    """Each atom gets a hue, and is visible if most of the middle of its ball shows that."""
    plain = "--lighting", "plain", "--background", "black", "--color", "grey"
    scene, settings = asked_for(path, "--site", selection, "--size", "800x600", *plain)
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, settings.playback)
        site = site_of(contents, scene.viewpoint.lens.site, contents.coordinates(0))[0]
        atoms = real_atoms(contents.members[0], site)
    wanted = (np.arange(len(atoms)) * 0.381966) % 1
    for atom, hue in zip(atoms.tolist(), wanted, strict=True):
        linear = np.array(colorsys.hsv_to_rgb(hue, 1, 1))
        encoded = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
        colour = "#" + bytes(np.rint(255 * encoded).astype(np.uint8)).hex()
        scene = Colour(colour, f"index {atom}").apply(scene)
    with open_offline_renderer(scene, settings) as offline:
        camera = offline.framed()
        pixels = offline.draw(camera)
        places, scales = project(offline, camera, offline._built.coordinates[atoms])
    rows, columns = np.indices(pixels.shape[:2]) + 0.5
    shares = []
    for (column, row), scale, hue in zip(places, scales, wanted, strict=True):
        found = hues(pixels[np.hypot(columns - column, rows - row) < 0.33 * scale])
        shares.append(np.mean(abs((found - hue + 0.5) % 1 - 0.5) < 0.012))
    return np.mean(np.array(shares) > 0.5)


def test_nine_tenths_of_every_ligand_can_be_seen(data):
    shares = {}
    for site in json.loads((data / "ligands/expected.json").read_text(encoding="utf-8")):
        selection = " and ".join(f"{word} {value}" for word, value in site["ligand"].items())
        shares[selection] = visible_share(data / "ligands" / site["file"], selection)
    assert min(shares.values()) >= 0.9, shares


@pytest.mark.parametrize(
    "look",
    [
        ("cartoon", "spheres", "sticks", "wire"),
        ("surface", "tube", "sprites", "residues"),
        ("helices", "backbone", "sprite-sticks", "ball-stick"),
    ],
)
def test_nothing_of_the_look_is_left_before_the_site_in_either_eye(look):
    shows = [word for name in look for word in ("--show", f"{name}:protein")]
    picture = "--size", "320x120", "--stereo", "side-by-side", "--lighting", "plain"
    colours = "--color", "red", "--color", "#00ff00:resn 478", "--set", "lighting.fog=0"
    site = "--site", "resn 478", "--lens-radius", "3"
    scene, settings = asked_for(PROTEASE, *shows, *picture, *colours, *site)
    scene = replace(scene, interactions=replace(scene.interactions, kinds=()))
    alone = replace(scene, look=replace(scene.look, shows=()))
    counts = []
    for each in (scene, alone):
        with open_offline_renderer(each, settings) as offline:
            centre = np.array(offline._built.event.lens.cutaway.centre)
            pixels = offline.draw(make_camera(centre, 9.0, np.eye(3))).astype(int)
        green = pixels[..., 1] > pixels[..., 0] + 40
        counts.append(np.array([half.sum() for half in np.hsplit(green, 2)]))
    assert (counts[1] > 200).all()
    assert (counts[0] > 0.93 * counts[1]).all()


def test_side_chains_have_their_elements_colours_under_any_paint():
    picture = "--size", "320x240", "--lighting", "plain", "--color", "#00ff00"
    scene, settings = asked_for(PROTEASE, "--site", "resn 478", "--show", "cartoon", *picture)
    with open_offline_renderer(scene, settings) as offline:
        camera, built = offline.framed(), offline._built
        pixels, structure = offline.draw(camera), built.contents.members[0].structure
        atoms = built.event.lens.drawn[:, 0]
        oxygens = atoms[np.isin(structure.atoms.name[atoms], ("OD1", "OD2"))]
        columns, rows = project(offline, camera, built.coordinates[oxygens])[0].astype(int).T
    red, green, _ = pixels[rows, columns].T.astype(int)
    assert len(oxygens) >= 4
    assert np.mean(red > green + 40) >= 0.5


def test_the_density_lens_adds_a_mesh_to_a_look_that_has_none(data):
    files = data / "maps/5wkd.pdb.gz", data / "maps/5wkd_phases.mtz"
    site = "--site", "resi 303", "--lens", "density", "--show", "cartoon", "--color", "grey"
    scene, settings = asked_for(*files, *site, "--size", "240x180", "--lighting", "plain")
    with open_offline_renderer(scene, settings) as offline:
        pixels, cutaway = (
            offline.draw(offline.framed()).astype(int),
            offline._built.event.lens.cutaway,
        )
        meshes = [each.mesh.load() for each in offline._maps.isosurfaces]
    points = np.concatenate([mesh.vertices["position"][mesh.indices.ravel()] for mesh in meshes])
    assert np.linalg.norm(points - cutaway.centre, axis=1).max() < cutaway.radius + 2
    red, green, blue = pixels.T
    assert ((blue > red + 15) & (red > green + 10)).sum() > 500
