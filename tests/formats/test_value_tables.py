"""A table of values reads alike however a spreadsheet has saved it."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vrmol.core.errors import InputError
from vrmol.formats.value_tables import ValueTable, read_value_table

CLEAN = ValueTable((0.5, -1234.25, 12.0), ("1", "52A", "1005"), ("A", "A", "B"), ("",) * 3, "SCORE")


def read(folder, text, column=None, encoding="utf-8"):
    (path := folder / "t.csv").write_bytes(text.encode(encoding))
    said = []
    return read_value_table(path, column, said.append), said


@given(
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0")]),
    title=st.sampled_from(["", "My scores\n\n", "Residue scores, chain A; run 2\n", "sep=;\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    order=st.permutations(range(4)),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    margin=st.integers(0, 1),
)
@settings(max_examples=150, derandomize=True, deadline=None)
def test_every_variant_reads_like_the_clean_table(
    tmp_path_factory, separator, marks, title, case, order, quoting, end, encoding, margin
):
    numbers = [f"{v:,.2f}".translate({46: marks[0], 44: marks[1]}) for v in CLEAN.values]
    rows = [list(map(case, ["chain", "resi", "resn", "score"])), ["", "", "", ""]]
    rows += [[c, r, "ALA", n] for c, r, n in zip(CLEAN.chains, CLEAN.resi, numbers, strict=True)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows([*[""] * margin, *(row[k] for k in order), *[""] * margin] for row in rows)
    content = (title + text.getvalue() + "\n").replace("\n", end)
    assert read(tmp_path_factory.getbasetemp(), content, encoding=encoding) == (CLEAN, [])


@pytest.mark.parametrize(
    "text",
    [
        "Kette;Position;Score\nA;1;0,5\nA;52A;-1234,25\nB;1005;12\n",
        "Chaîne;Résidu;Score\nA;Met1;0,5\nA;52A;-1234,25\nB;LYS-1005;12\n",
        "#Chain ID, Residue number, Score\nA, 1.0, 5e-1\nA, 52 A, −1234.25\nB, 1005, 12\n",
        ",chain,residue,position,score\n0,A,ALA,1,.5\n1,A,GLY,52A,(1234.25)\n2,B,G,1005,+12\n",
        "chain resi icode score\nA 1 . 0.5\nA   52 A -1234.25\n# why\nA 9 . NA\nB 1005 . 12\n",
        "chain;resi;score\nA;1;0,5\nA;52A;-1 234,25\nchain;resi;score\nA;7;#DIV/0!\nB;1.005;12\n",
    ],
)
def test_what_scripts_and_people_write(tmp_path, text):
    assert read(tmp_path, text) == (CLEAN, [])


def test_a_table_with_no_header_or_no_chain(tmp_path):
    table, _ = read(tmp_path, "A\t3\tCB\t1.5\n")
    assert table == ValueTable((1.5,), ("3",), ("A",), ("CB",), "VALUE")
    assert read(tmp_path, "3,1.5\n")[0] == ValueTable((1.5,), ("3",), ("",), ("",), "VALUE")


@pytest.mark.parametrize(("letters", "warnings"), [("AABB", 1), ("AAAA", 1), ("MKAK", 0)])
def test_chains_under_an_unknown_heading_are_pointed_out(tmp_path, letters, warnings):
    rows = "".join(f"{letter};{n};0,5\n" for n, letter in enumerate(letters))
    said = read(tmp_path, "Subunit;Position;Score\n" + rows)[1]
    assert len(said) == warnings and all("'Subunit' holds the chains" in each for each in said)


def test_what_is_left_out_or_guessed_is_said(tmp_path):
    text = "resi\tfirst\tsecond\n1\t1,250\t3\n2\t2,500\t4\nTotal\t3,750\t7\n"
    table, said = read(tmp_path, text)
    assert table.values == (1.25, 2.5) and len(said) == 3
    for words in ("'first' is used", "is read as 1.250", "line 4 ('Total')"):
        assert words in "".join(said)
    assert read(tmp_path, text, "SECOND")[0].values == (3, 4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "needs a header"),
        ("chain,resi,score\n", "no row"),
        ("chain,resi,note\nA,1,high\n", "no column of numbers"),
        ("chain,resi,value\nA,1,NA\n", "no number"),
        ("chain,resi,value\nA,1,1\nA,2,about 2\n", "line 3: 'about 2' is not a number"),
        ("chain,resi,value\nA,1,inf\n", "not a number"),
        ("chain,resi,value\nA,1,0,5\n", "line 2 has more cells"),
        ("PK\3\4", "save the table as CSV"),
        pytest.param("resi,value\n" + "\n" * 1_100_000, "past the limit", id="long"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
