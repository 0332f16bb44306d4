import random

import numpy as np
import pytest

from tests.pml.oracle import ask_pymol, follow, needs_pymol, serials, unpack
from tests.pml.random_selections import random_selection
from vrmol.core.errors import InputError
from vrmol.pml import colours
from vrmol.pml.objects import count_of
from vrmol.pml.selecting import select


def _differing(folder, script, count):
    space, rng = follow(folder, script)[0], random.Random(19)
    texts = [random_selection(rng, space, rng.choice([0, 1, 2, 2, 3])) for _ in range(count)]
    (answer,) = ask_pymol(folder, [{"script": script, "selections": texts}])
    assert None not in answer["chosen"] and sum(map(bool, answer["chosen"])) > count / 2
    pairs = zip(texts, answer["chosen"], strict=True)
    return [text for text, theirs in pairs if serials(select(space, text)) != theirs]


@pytest.mark.slow
@needs_pymol
def test_500_random_selections_pick_pymols_atoms(tmp_path):
    script = (
        "load 1hpv.pdb\nload 1tii.pdb\nremove 1tii and chain A+E+F+G+H\nselect site, resi 5-20\n"
    )
    assert _differing(unpack(tmp_path), script, 500) == []


@pytest.mark.slow
@needs_pymol
def test_so_they_do_in_mmcif_and_in_dna(tmp_path, data):
    unpack(tmp_path, data / "structures/1crn.cif.gz", data / "structures/1bna.pdb.gz")
    assert _differing(tmp_path, "load 1crn.cif\nload 1bna.pdb\n", 200) == []


@pytest.mark.slow
@needs_pymol
def test_every_colour_and_palette_is_pymols(tmp_path):
    ramps = [f"{ramp}{place:03}" for ramp in "oscrw" for place in range(0, 1000, 7)]
    names = [*colours.NAMED, "grey00", "gray35", "grey99", "4", "60", *ramps]
    (answer,) = ask_pymol(tmp_path, [{"script": "", "colours": names}])
    ours = colours.unpacked(np.array([colours.find_colour(name, {}) for name in names]))
    assert np.abs(ours - 255 * np.array(answer["colours"])).max() < 0.51


@pytest.fixture(scope="module")
def space(tmp_path_factory):
    return follow(unpack(tmp_path_factory.mktemp("selecting")), "load 1hpv.pdb")[0]


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("/1hpv//A/25/OD1", 1),
        ("ASP`25/", 16),
        ("1hpv`3", 1),
        ("index 0", 0),
        ("ligand", 35),
        ("org", 35),
    ],
)
def test_macros_index_and_vrmols_own_classes(space, text, count):
    assert count_of(select(space, text)) == count


@pytest.mark.parametrize(
    "text",
    [
        *(
            "",
            "chain",
            "(all",
            "all)",
            "all and",
            "resi x",
            "nothing_here",
            "b >",
            "all around far",
        ),
        *(
            "(" * 500 + "all" + ")" * 500,
            "not " * 500 + "all",
            "all" + " around 1" * 500,
            "/a/b/c/d/e/f",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_selection_is_refused(space, text):
    with pytest.raises(InputError):
        select(space, text)
