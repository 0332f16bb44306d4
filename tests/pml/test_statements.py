import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from docs.console_reference import console_files
from vrmol.core.errors import InputError
from vrmol.pml.statements import split_statement, statements_in
from vrmol.pml.vocabulary import find_word


def _bound(line):
    (statement,) = statements_in(line)
    name, arguments = split_statement(statement.text)
    return (word := find_word(name)).name, word.bind(arguments)


@pytest.mark.parametrize(
    "line",
    [
        "color red, chain A",
        "  COLOR red,chain A  # why; show sticks",
        "col red, selection=chain A, quiet=1",
        "color red, \\\nchain A;",
        "cmd.color('red', 'chain A')",
        '/pymol.cmd.color("red", selection="chain A", _self=cmd)',
        'cmd.do("color red, chain A")',
        "_ color red, chain A, 1",
    ],
)
def test_every_spelling_of_a_command_reads_alike(line):
    assert _bound(line) == ("color", {"color": "red", "selection": "chain A"})


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("set stick_radius = 0.2, x", {"name": "stick_radius", "value": "0.2", "selection": "x"}),
        (
            "select s, (resi 1,2) and name C1'+O4'",
            {"name": "s", "selection": "(resi 1,2) and name C1'+O4'"},
        ),
        ("color #ff0000, b=0", {"color": "#ff0000", "selection": "b=0"}),
        (
            'label n. CA, "%s, %s" % (resn, resi)',
            {"selection": "n. CA", "expression": '"%s, %s" % (resn, resi)'},
        ),
        ("util.cnc (chain A)", {"selection": "(chain A)"}),
        ("fetch 1hho, async=0", {"code": "1hho"}),
    ],
)
def test_arguments(line, values):
    assert _bound(line)[1] == values


def test_statements_know_their_lines_and_blocks_are_one():
    script = (
        "# a\nhide; show \\\n x\npython\nhide\npython end\nfor a in b:\n  hide\n\n  show\nzoom\n"
    )
    found = [(s.line, s.last_line, bool(s.refusal)) for s in statements_in(script)]
    assert found == [(2, 0, False), (2, 0, False), (4, 6, True), (7, 10, True), (11, 0, False)]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([*"()[],;#'\"\\\n=/@ ", "cmd.", "color", "set", "python", "if", "1"]))
)
def test_any_text_gives_commands_or_input_errors(pieces):
    for statement in statements_in(text := "".join(pieces)):
        assert 1 <= statement.line <= text.count("\n") + 1
        try:
            name, arguments = split_statement(statement.text)
            find_word(name).bind(arguments)
        except InputError as error:
            assert str(error)


def test_the_reference_and_the_outline_are_up_to_date():
    assert all(path.read_text("utf-8") == text for path, text in console_files().items())
