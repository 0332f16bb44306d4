import gzip
import json
import shutil

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import vrmol
from tests.formats.predicted import matrix_of, write_full_data, write_prediction
from tests.formats.test_fetch import server  # noqa: F401
from vrmol.cli.main import main
from vrmol.core.errors import InputError, InputWarning
from vrmol.core.stored import Reused
from vrmol.drawing.colours import swatches
from vrmol.drawing.heat_maps import build_heat_map
from vrmol.formats.aligned_error import aligned_error_beside, read_error_table
from vrmol.formats.molecule import open_molecule
from vrmol.formats.tokens import read_aligned_error
from vrmol.selection.evaluate import select


@pytest.fixture
def prediction(tmp_path):
    model, tokens = write_prediction(tmp_path)
    return model, tokens, open_molecule(model).structure


def check_tokens(error, structure, tokens):
    assert len(error) == len(tokens)
    for token, (chain, number, atom) in enumerate(tokens):
        text = f"chain {chain} and resi {number}" + (f" and name {atom}" if atom else "")
        assert np.array_equal(error.atom_token == token, select(structure, text)), text


@pytest.mark.slow
def test_real_matrices_are_found_and_read_the_right_way_round(data, capsys):
    for case in json.loads((data / "predictions/expected.json").read_text("utf-8")):
        model, named = (data / "predictions" / case[key] for key in ("model", "pae"))
        assert aligned_error_beside(model) == named
        matrix, cell = vrmol.aligned_error(model), case["most_asymmetric"]
        structure = open_molecule(model).structure
        pixels = build_heat_map(Reused(read_aligned_error(named, structure)), structure).pixels
        for i, j, key in ((cell["i"], cell["j"], "pae[i][j]"), (cell["j"], cell["i"], "pae[j][i]")):
            assert matrix[i, j] == pytest.approx(cell[key], abs=1e-3)
            y, x = (int((index + 0.5) * len(pixels) / len(matrix)) for index in (i, j))
            expected = swatches.along(swatches.ALIGNED_ERROR, np.array(cell[key] / 30))
            np.testing.assert_allclose(pixels[y, x, :3], expected, atol=1.5)
        assert main(["info", str(named), str(model), "--json"]) == 0
        report = json.loads(capsys.readouterr().out)["pae"]
        assert report == {"size": case["tokens"], "mean": pytest.approx(case["mean"], abs=1e-3)}


def test_alphafold_3_gives_a_token_to_each_atom_of_a_ligand_in_any_order(prediction, tmp_path):
    _, tokens, structure = prediction
    for listed in (tokens, sorted(tokens, key=lambda token: "DBCA".index(token[0]))):
        error = read_aligned_error(write_full_data(tmp_path / "data.json", listed), structure)
        check_tokens(error, structure, listed)
        assert np.array_equal(error.matrix, matrix_of(len(listed)))


def test_unnamed_tokens_follow_from_the_size(prediction, tmp_path):
    _, by_atom, structure = prediction
    boltz_2 = list(dict.fromkeys((c, n, a if c in "CD" else None) for c, n, a in by_atom))
    for tokens in (by_atom, boltz_2, boltz_2[:24]):
        np.savez_compressed(tmp_path / "pae.npz", pae=matrix_of(len(tokens)))
        check_tokens(read_aligned_error(tmp_path / "pae.npz", structure), structure, tokens)


def test_the_heat_map_selects_just_the_atoms_of_two_ranges(prediction, tmp_path):
    _, tokens, structure = prediction
    error = read_aligned_error(write_full_data(tmp_path / "data.json", tokens), structure)
    heat_map, random = build_heat_map(Reused(error), structure), np.random.default_rng(0)
    assert (
        heat_map.selection(range(2), range(20, 23))
        == "(chain A and resi 1-2) or (chain B and resi 2-4)"
    )
    for ends in np.sort(random.integers(0, len(tokens), (30, 2, 2))).tolist():
        ranges = [range(first, last + 1) for first, last in ends]
        expected = np.isin(error.atom_token, [*ranges[0], *ranges[1]])
        assert np.array_equal(select(structure, heat_map.selection(*ranges)), expected)


@pytest.mark.parametrize(
    ("model", "errors"),
    [
        ("AF-P1-F1-model_v6.pdb", "AF-P1-F1-predicted_aligned_error_v6.json"),
        ("a_relaxed_rank_002_x_model_3_seed_000.pdb", "a_scores_rank_002_x_model_3_seed_000.json"),
        ("fold_a_model_3.cif", "fold_a_full_data_3.json"),
        ("job_seed-1_sample-0_model.cif", "job_seed-1_sample-0_confidences.json.gz"),
        ("model.cif", "confidences.json"),
        ("a_model_1.cif.gz", "pae_a_model_1.npz"),
    ],
)
def test_each_programs_file_is_found_beside_its_own_model(tmp_path, model, errors):
    for decoy in ("fold_a_full_data_0.json", "pae_a_model_0.npz", "job_summary_confidences.json"):
        (tmp_path / decoy).touch()
    assert aligned_error_beside(tmp_path / model) is None
    (tmp_path / errors).touch()
    assert aligned_error_beside(tmp_path / model) == tmp_path / errors


def test_every_layout_and_encoding_reads_alike(tmp_path):
    matrix, (rows, columns) = matrix_of(5), np.indices((5, 5)).reshape(2, -1) + 1
    cells = {
        "residue1": rows.tolist(),
        "residue2": columns.tolist(),
        "distance": matrix.ravel().tolist(),
    }
    texts = [
        json.dumps(each, indent=1)
        for each in ([cells], [{"predicted_aligned_error": matrix.tolist()}])
    ]
    for content in (
        *(text.encode() for text in texts),
        *(texts[1].replace("\n", "\r\n").encode(code) for code in ("utf-8-sig", "utf-16")),
        gzip.compress(texts[1].encode()),
    ):
        (tmp_path / "PAE.JSON").write_bytes(content)
        assert np.array_equal(read_error_table(tmp_path / "PAE.JSON").matrix, matrix)


def test_another_size_is_refused_with_both_and_only_warned_of_if_unasked(
    prediction, tmp_path, capsys
):
    model, tokens, _ = prediction
    beside = write_full_data(tmp_path / "fold_test_full_data_0.json", tokens[3:])
    sizes = (
        f"{len(tokens) - 3} × {len(tokens) - 3}, but .* has 24 residues, or {len(tokens)} tokens"
    )
    with pytest.raises(InputError, match=sizes):
        vrmol.aligned_error([model, beside])
    with pytest.warns(InputWarning, match=sizes), pytest.raises(InputError, match="was found"):
        vrmol.aligned_error(model)
    assert main(["info", str(model), str(beside)]) == 2 and "24 residues" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"ptm": 0.5}', "holds no predicted aligned error"),
        ('{"pae": [[1, 2], [3]]}', "must be square"),
        ('{"pae": [[1, 2], [3, null]]}', "not rows of numbers"),
        ('{"pae": [[-1]]}', "negative"),
        ('{"pae": [[1, 2], [3', "not whole JSON"),
    ],
)
def test_a_bad_file_is_refused_by_its_fault(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        read_error_table(tmp_path / "a.json")


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.sampled_from([".json", ".npz", ".npy"]), st.integers(0, 999), st.binary(max_size=3))
def test_a_damaged_file_is_read_or_refused(tmp_path, suffix, place, junk):
    path = tmp_path / f"a{suffix}"
    write = {
        ".npz": lambda: np.savez(path, pae=matrix_of(3)),
        ".npy": lambda: np.save(path, matrix_of(3)),
    }
    write.get(suffix, lambda: write_full_data(path, [("A", 1, None)] * 3))()
    content = path.read_bytes()
    place %= len(content)
    path.write_bytes(content[:place] + (junk and junk + content[place + len(junk) :]))
    try:
        matrix = read_error_table(path).matrix
    except InputError:
        return
    assert matrix.shape[0] == matrix.shape[1]


def test_it_is_fetched_with_the_model_which_opens_without_it_too(server, prediction, tmp_path):  # noqa: F811
    model, tokens, _ = prediction
    names = "AF-P12345-F1-model_v6.cif", "AF-P12345-F1-predicted_aligned_error_v6.json"
    listing = json.dumps(
        [{"cifUrl": f"https://x/{names[0]}", "paeDocUrl": f"https://x/{names[1]}"}]
    )
    errors = write_full_data(tmp_path / "data.json", tokens).read_bytes()
    replies = [(200, {}, body) for body in (listing.encode(), model.read_bytes(), errors)]
    server.replies = list(replies)
    for _ in range(2):
        assert np.array_equal(vrmol.aligned_error("P12345"), matrix_of(len(tokens)))
    assert [path for path, *_ in server.asked[1:]] == [f"/files/{name}" for name in names]
    shutil.rmtree(server.cache)
    server.replies = replies[:2]
    with (
        pytest.warns(InputWarning, match="could not be fetched"),
        pytest.raises(InputError, match="was found"),
    ):
        vrmol.aligned_error("P12345")
    assert [path.name for path in server.cache.iterdir()] == ["AF-P12345-F1.cif"]
