"""The words that show and hide representations and labels."""

from msgspec.structs import replace

from vrmol.commands.limits import LONGEST_LABEL, MOST_MEASUREMENTS
from vrmol.commands.maps import SetMapStyle
from vrmol.core.errors import InputError
from vrmol.pml.expressions import evaluate
from vrmol.pml.objects import CARTOON, CARTOONS, AtomSet, count_of, in_order
from vrmol.pml.selecting import REPS, names_in, select
from vrmol.pml.vocabulary import completed, word
from vrmol.pml.workspace import Workspace
from vrmol.scene.picks import AtomRef, Measurement

_OF_ATOMS = (
    "lines",
    "nonbonded",
    "sticks",
    "nb_spheres",
    "spheres",
    "cartoon",
    "ribbon",
    "surface",
)
_OF_MEASUREMENTS = {"dashes", "angles", "dihedrals", "everything"}
# vrmol's own representations go when the one that they look like is hidden.
_LOOK_ALIKE = {
    "sticks": ("ball-stick", "sprite-sticks"),
    "spheres": ("sprites", "residues"),
    "cartoon": ("helices", "backbone"),
}
_OTHER_CARTOONS = ("oval", "rectangle", "arrow", "dumbbell", "dash", "cylinder")


def _switch(space: Workspace, reps: set[str], atoms: AtomSet, names: list[str], on: bool) -> None:
    every = "everything" in reps
    for own, mask in atoms.items():
        wanted = (
            {*(_OF_ATOMS if on else own.reps)} if every else reps & {*_OF_ATOMS, "mesh", "dots"}
        )
        if not on:
            wanted |= {each for rep in wanted for each in _LOOK_ALIKE.get(rep, ())}
        for rep in wanted if on else wanted & own.reps.keys():
            own.reps[rep] = own.rep(rep) | mask if on else own.rep(rep) & ~mask
    by_number = {own.number: mask for own, mask in atoms.items()}
    for key, each in space.measurements.items():
        if len(key) == 1 and key[0].source in by_number and (every or "labels" in reps):
            if by_number[key[0].source][key[0].index]:
                space.measurements[key] = replace(each, visible=on)
        elif len(key) > 1 and (each.group in names or "*" in names):
            each = replace(each, with_text=on) if every or "labels" in reps else each
            space.measurements[key] = replace(each, visible=on) if reps & _OF_MEASUREMENTS else each
    if every or reps & {"mesh", "surface"}:
        wanted_form = {"mesh": "mesh" in reps, "solid": "surface" in reps}
        for name, surface in space.notes.surfaces.items():
            form = space.scene.maps.style(surface.key).form
            if name in names and (every or wanted_form.get(form)):
                space.do(SetMapStyle(surface.key, visible=on))


def _arguments(
    space: Workspace, representation: str, selection: str, usual: str
) -> tuple[set[str], AtomSet, list[str]]:
    """`hide (sele)` and `hide all` give a selection alone."""
    if not selection and (representation == "all" or {"(", "/"} & set(representation)):
        representation, selection = usual, representation
    words = representation.replace("+", " ").split() or [usual]
    reps = {rep for each in words for rep in REPS[completed(each, REPS, "representation")]}
    selection = selection or "all"
    names = names_in(space, selection) + ["*"] * (selection.strip("() ").lower() in ("all", "*"))
    return reps, select(space, selection), names


def _show_cell(space: Workspace, reps: set[str], atoms: AtomSet, on: bool) -> None:
    if "cell" in reps:
        from vrmol.commands.crystals import ShowCell

        space.do(*(ShowCell(on, own.number) for own in atoms))


@word("show")
def show(space: Workspace, representation: str = "wire", selection: str = "") -> None:
    """Shows lines, sticks, spheres, cartoon, ribbon, surface, mesh, dots, labels and so on."""
    reps, atoms, names = _arguments(space, representation, selection, "wire")
    _show_cell(space, reps, atoms, True)
    _switch(space, reps, atoms, names, True)


@word("hide")
def hide(space: Workspace, representation: str = "everything", selection: str = "") -> None:
    """Hides a representation, or everything."""
    reps, atoms, names = _arguments(space, representation, selection, "everything")
    _show_cell(space, reps, atoms, False)
    _switch(space, reps, atoms, names, False)


@word("as", "show_as")
def show_as(space: Workspace, representation: str = "wire", selection: str = "") -> None:
    """Shows one representation in place of all others."""
    reps, atoms, names = _arguments(space, representation, selection, "wire")
    _switch(space, {"everything"}, atoms, names, False)
    _switch(space, reps, atoms, names, True)


@word("cartoon")
def cartoon(space: Workspace, type: str, selection: str = "all") -> None:
    """Chooses the cartoon's shape: automatic, tube, putty, loop or skip."""
    shape = completed(type, CARTOONS + _OTHER_CARTOONS, "cartoon")
    if shape in _OTHER_CARTOONS:
        raise InputError(f"vrmol has no {shape} cartoon; it has {', '.join(CARTOONS)}")
    for own, mask in select(space, selection).items():
        own.set_atoms(CARTOON, mask, CARTOONS.index(shape))


@word("label")
def label(space: Workspace, selection: str = "all", expression: str = "") -> None:
    """Labels atoms with a text such as `"%s%s" % (resn, resi)`. With none, it removes labels."""
    atoms = select(space, selection)
    by_number = {own.number: mask for own, mask in atoms.items()}
    labels = {
        key: each
        for key, each in space.measurements.items()
        if len(key) > 1
        or not (key[0].source in by_number and by_number[key[0].source][key[0].index])
    }
    if expression.strip("\"' "):
        if len(labels) + count_of(atoms) > MOST_MEASUREMENTS:
            raise InputError(f"a scene holds at most {MOST_MEASUREMENTS} measurements and labels")
        for own, rows in in_order(atoms):
            for row, value in zip(rows.tolist(), evaluate(expression, own, rows), strict=True):
                text = f"{value:.6g}" if isinstance(value, float) else str(value)
                if text := "".join(filter(str.isprintable, text))[:LONGEST_LABEL].strip():
                    key = (AtomRef(own.number, row),)
                    labels[key] = Measurement(key, text)
    space.measurements = labels
