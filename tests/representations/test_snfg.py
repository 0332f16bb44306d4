"""Glycans as SNFG symbols."""

import gzip
import json
from contextlib import closing

import gemmi
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from tests.render.drawing_rig import Easel, look_of
from tests.representations.glycoprotein import write_glycoprotein
from tests.session.models import scene_of
from vrmol.commands.looks import Colour, SetLook
from vrmol.commands.panes import SetPanes
from vrmol.commands.structures import Open
from vrmol.config.settings import PlaybackSettings
from vrmol.drawing.build import build_drawing
from vrmol.drawing.colours.palette import build_palette
from vrmol.formats.molecule import open_molecule
from vrmol.geometry.symbol_meshes import LINK, SHAPES, symbol_mesh
from vrmol.model.glycans import find_glycans
from vrmol.scene.panes import all_panes
from vrmol.selection.evaluate import select
from vrmol.session.scene_file import load_scene, save_scene
from vrmol.structures.files import StructureFiles

BLUE, GREEN, YELLOW, RED = (0, 144, 188), (0, 166, 81), (255, 212, 0), (237, 28, 36)


def drawn(scene):
    """Each symbol's shape and colour by its residue, and the pairs of residues that are linked."""
    with closing(StructureFiles()) as files:
        contents = files.contents(scene.sources, PlaybackSettings())
        coordinates = contents.coordinates(0)
    structure = contents.members[0].structure
    colours = build_palette(contents, scene.look, coordinates).colours[:, :3].tolist()
    symbols, links = {}, set()

    def name(atom):
        return structure.describe_atom(atom).rpartition("/")[0]

    for layer in build_drawing(contents, scene.look, coordinates).drawing.layers:
        if layer.painter == "symbols":
            shape = SHAPES[layer.values["shape"]]
            for one, other in layer.tables["rings"].reshape(-1, 2, 6)[:, :, 0]:
                if shape == LINK:
                    links.add(frozenset((name(one), name(other))))
                else:
                    symbols[name(one)] = shape, tuple(colours[one])
    return symbols, links


@pytest.mark.slow
def test_an_antibodys_sugars_have_the_symbols_and_links_of_its_file(data):
    path = data / "structures/1igy.cif.gz"
    block = gemmi.cif.read_string(gzip.decompress(path.read_bytes()))[0]
    tags = [f"ptnr{k}_auth_{item}_id" for k in (1, 2) for item in ("asym", "comp", "seq")]
    stated = {
        frozenset(("{}/{} {}".format(*row[1:4]), "{}/{} {}".format(*row[4:])))
        for row in map(list, block.find("_struct_conn.", ["conn_type_id", *tags]))
        if row[0] == "covale"
    }
    by_name = {"NAG": ("cube", BLUE), "GAL": ("sphere", YELLOW), "FUC": ("cone", RED)}
    by_name |= dict.fromkeys(("MAN", "BMA"), ("sphere", GREEN))
    by_name |= {"NDG": by_name["NAG"], "FUL": by_name["FUC"]}  # The other anomers.
    sugars = {name: by_name.get(name[2:5]) for pair in stated for name in pair if "ASN" not in name}
    assert len(sugars) == len(stated) == 18
    assert drawn(scene_of(Open(str(path)))) == (sugars, stated)


def test_a_free_sugar_stays_a_ligand(tmp_path):
    for gap, count in ((0, 2), (3, 0)):
        path = write_glycoprotein(tmp_path / f"{gap}.pdb", ("NAG", "GAL"), gap)
        structure = open_molecule(path).structure
        assert select(structure, "glycosylation").sum() == 9 * count
        assert select(structure, "ligand").sum() == 18
        assert list(map(len, drawn(scene_of(Open(str(path)))))) == [count, count]


def test_a_paint_goes_over_a_symbols_colour(tmp_path):
    path = write_glycoprotein(tmp_path / "a.pdb", ("NAG", "GAL"))
    symbols, _ = drawn(scene_of(Open(str(path)), Colour("#010203", "resn GAL")))
    assert symbols == {"A/NAG 10": ("cube", BLUE), "A/GAL 11": ("sphere", (1, 2, 3))}


@pytest.mark.parametrize(
    ("amino_acid", "names", "expected"),
    [
        ("ASN", ("BMAN", "AFUC", "ANE5"), ["Man", "Fuc", "Neu5Ac"]),
        ("NLN", ("4YB", "VMB", "0fA", "0SA"), ["GlcNAc", "Man", "Fuc", "Neu5Ac"]),
        ("ASN", ("NAG", "ZZ9"), ["GlcNAc", "unknown"]),
    ],
)
def test_the_names_of_force_fields(tmp_path, amino_acid, names, expected):
    path = write_glycoprotein(tmp_path / "a.pdb", names, amino_acid=amino_acid)
    glycans = find_glycans(open_molecule(path).structure)
    assert [symbol.name for symbol in glycans.symbols] == expected
    assert glycans.on_protein().all()


def test_a_scene_from_before_the_symbols_keeps_its_look(tmp_path):
    scene = scene_of(Open(str(write_glycoprotein(tmp_path / "a.pdb", ("NAG",)))), SetPanes(2))
    save_scene(path := tmp_path / "a.vrmol", scene)
    assert drawn(load_scene(path))[0]
    older = json.loads(path.read_text())
    for holder in (older["scene"], *older["scene"]["panes"]["others"]):
        del holder["look"]["glycan_symbols"]
    path.write_text(json.dumps(older))
    assert not any(pane.look.glycan_symbols for pane in all_panes(load_scene(path)))
    assert not drawn(load_scene(path))[0]
    assert drawn(SetLook(glycan_symbols=True).apply(load_scene(path)))[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_each_mesh_is_closed_and_faces_outwards(shape):
    mesh = symbol_mesh(shape)
    a, b, c = mesh.points[mesh.triangles].transpose(1, 0, 2)
    areas = np.cross(b - a, c - a)
    assert np.allclose(areas.sum(axis=0), 0)
    assert ((areas[:, None] * mesh.normals[mesh.triangles]).sum(axis=2) > 0).all()
    volume, hull = (a * areas).sum() / 6, ConvexHull(mesh.points).volume
    assert volume < hull if shape == "star" else volume == pytest.approx(hull)
    white = np.linalg.norm(areas, axis=1) @ mesh.white[mesh.triangles].mean(axis=1)
    divided = shape.startswith(("crossed", "divided", "inverted"))
    assert white / np.linalg.norm(areas, axis=1).sum() == pytest.approx(0.5 * divided)


@pytest.mark.slow
@pytest.mark.usefixtures("gl")
def test_symbols_follow_a_trajectory(tmp_path):
    path = write_glycoprotein(tmp_path / "a.pdb", shifts=(0, 4))
    with Easel(path, look_of("snfg")) as easel:
        before = easel.draw()[0][1]
        easel.move(easel.contents.coordinates(1))
        after = easel.draw()[0][1]
    with Easel(write_glycoprotein(tmp_path / "b.pdb", shifts=(4,)), look_of("snfg")) as moved:
        expected = moved.draw(easel.frame())[0][1]
    assert ((before < 1) != (after < 1)).sum() > 100
    assert np.array_equal(after, expected)
