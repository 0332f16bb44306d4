"""Random selections in PyMOL's syntax, about the atoms that a workspace has."""

_CLASSES = (
    "all none hetatm het hydro h. polymer pol. polymer.protein polymer.nucleic organic org. "
    "inorganic solvent sol. guide metals backbone bb. sidechain sc. visible enabled"
)
_PREFIXES = (
    "not not ! byres byres br. bychain bysegi byobject bycalpha first last neighbor bound_to bymol"
)


def random_selection(rng, space, depth=3):
    def inner():
        text = random_selection(rng, space, depth - 1)
        return f"({text})" if rng.random() < 0.5 else text

    if depth == 0 or (kind := rng.random()) < 0.15:
        return _term(rng, space)
    distance = rng.choice(["3", "4.5", "6", "2.25"])
    if kind < 0.55:
        join = rng.choice(["and", "and", "&", "or", "or", "|", "AND", "and not", "in", "like"])
        return f"{inner()} {join} {inner()}"
    if kind < 0.78:
        return f"{rng.choice(_PREFIXES.split())} {inner()}"
    if kind < 0.9:
        word = rng.choice(["around", "a.", "expand", "extend"])
        return f"{inner()} {word} {2 if word == 'extend' else distance}"
    return f"{inner()} {rng.choice(['within', 'w.', 'near_to', 'beyond'])} {distance} of {inner()}"


def _term(rng, space):
    own = rng.choice(space.objects)
    count = len(own.colours)

    def value(field):
        text = str(own.columns.texts(field)[rng.randrange(count)]).replace("-", "\\-")
        if field in ("name", "resn") and rng.random() < 0.15:
            return text[:-1] + "*"
        lower = field not in ("chain", "segi") and rng.random() < 0.2
        return (text.lower() if lower else text) or '""'

    def values(field):
        return "+".join(dict.fromkeys(value(field) for _ in range(rng.choice([1, 1, 2, 3]))))

    def numbers(most):
        low = rng.randrange(most)
        return rng.choice(
            [f"{low}", f"{low}-{low + rng.randrange(60)}", f"{low}+{low + 3}:{low + 9}"]
        )

    def macro():
        residue = rng.choice([value("resi"), value("resn"), numbers(99), f"{value('resn')}`", ""])
        parts = [own.name, "", value("chain").strip('"'), residue, rng.choice([values("name"), ""])]
        if rng.random() < 0.5:
            return "/" + "/".join(parts[: rng.randrange(1, 6)])
        text = "/".join(parts[rng.choice([0, 2, 3]) :])
        return f"*{text}" if text[0] == "/" else text

    sign = rng.choice(["<", ">", " < ", " > ", " >= "])
    return rng.choice(
        [
            lambda: rng.choice(_CLASSES.split()),
            lambda: f"{rng.choice(['name', 'n.'])} {values('name')}",
            lambda: f"{rng.choice(['resn', 'r.'])} {values('resn')}",
            lambda: f"{rng.choice(['chain', 'c.'])} {values('chain')}",
            lambda: f"{rng.choice(['resi', 'i.', 'resid'])} {numbers(150)}",
            lambda: f"resi {values('resi')}",
            lambda: f"{(field := rng.choice(['elem', 'segi', 'alt', 'ss']))} {values(field)}",
            lambda: f"{rng.choice(['index', 'id', 'rank'])} {numbers(count)}",
            lambda: rng.choice([f"b{sign}{rng.uniform(5, 50):.1f}", f"q{sign}0.75"]),
            lambda: f"{rng.choice('xyz')}{sign}{rng.uniform(0, 40):.4f}",
            lambda: rng.choice([own.name, f"model {own.name}", own.name[:2] + "*", *space.named]),
            macro,
            macro,
        ]
    )()
