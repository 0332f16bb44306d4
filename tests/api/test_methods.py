"""Every declared action is in Python and in the reference, and an editor can see its method."""

import ast
import inspect
import re
import typing
from pathlib import Path

import pytest

import vrmol
from docs import make_methods, make_reference
from vrmol.api import methods
from vrmol.api.declared_methods import DeclaredMethods
from vrmol.cli import contacts, render
from vrmol.commands.registry import declared_actions

ADVICE = "run: python docs/make_reference.py"
PUBLIC = [name for name in dir(vrmol.Viewer) if not name.startswith("_")]


def test_every_action_is_a_method_with_types_and_help_and_is_in_the_reference():
    actions = make_reference.ACTIONS_PAGE.read_text("utf-8")
    reference = make_reference.PYTHON_PAGE.read_text("utf-8")
    for action in declared_actions():
        name = methods.method_name(action.name)
        assert name in PUBLIC, ADVICE
        assert re.search(rf"^\| `{action.name}` \|.*\| `{name}` \|$", actions, re.M), ADVICE
        assert f"| `{name}(" in reference, ADVICE
    for name in PUBLIC:
        method = getattr(vrmol.Viewer, name)
        assert method.__doc__, name
        typed = {*typing.get_type_hints(method), "self"}
        assert typed == {*inspect.signature(method).parameters, "return"}, name


def test_the_written_methods_and_their_page_are_up_to_date():
    def class_in(source):
        return ast.dump(ast.parse(source).body[-1])

    written = make_methods.MODULE.read_text("utf-8")
    assert class_in(written) == class_in(make_methods.module_source()), ADVICE
    assert make_reference.PYTHON_PAGE.read_text("utf-8") == make_reference.python_page(), ADVICE


def test_no_method_hides_another_and_the_tables_name_real_actions():
    owners = [name for kind in vrmol.Viewer.__mro__ for name in vars(kind) if name in PUBLIC]
    assert sorted(owners) == PUBLIC
    assert set(methods.BY_HAND) <= {each.name for each in declared_actions()}
    assert not set(methods.BY_HAND.values()) & set(vars(DeclaredMethods))


def test_the_spelling_is_american():
    signatures = [f"{name}{inspect.signature(getattr(vrmol.Viewer, name))}" for name in PUBLIC]
    assert not re.findall("olour|entre|grey", " ".join([*signatures, *vrmol.__all__]))


@pytest.mark.parametrize(
    ("function", "command", "others"),
    [
        (vrmol.render_image, render.command, {"set"}),
        (vrmol.find_contacts, contacts.command, {"select", "with", "output", "json"}),
    ],
)
def test_a_function_takes_every_option_of_its_command(function, command, others):
    options = (each.opts[-1] for each in command.params if each.param_type_name == "option")
    flags = {each[2:].replace("-", "_") for each in options}
    assert flags - set(inspect.signature(function).parameters) == others


@pytest.mark.slow
def test_an_editor_completes_methods_and_their_arguments_without_running_anything():
    import jedi

    def completions(text):
        project = jedi.Project(Path(vrmol.__file__).parents[1])
        script = jedi.Script(f"import vrmol\nviewer = vrmol.view()\n{text}", project=project)
        return {each.name for each in script.complete()}

    assert completions("viewer.") >= set(PUBLIC)
    assert "negative_color=" in completions("viewer.set_map_style(neg")
    assert completions("viewer.atoms().coor") == {"coordinates"}
