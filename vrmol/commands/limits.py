"""The limits on a scene. Commands and scene files share them, so that whatever is saved opens."""

import json
from collections import Counter
from collections.abc import Iterator

import msgspec

from vrmol.core.errors import InputError
from vrmol.scene.panes import all_panes
from vrmol.scene.state import Scene
from vrmol.scene.stored_views import owner_of

MOST_STRUCTURES = MOST_MAPS = MOST_NAMES = MOST_SHOWS = 1000
MOST_FILES = 10_000  # A long simulation comes in many parts.
MOST_PAINTS = 10_000
MOST_MEASUREMENTS = 500
MOST_PLOTS = 16
MOST_EDITS = 2000
MOST_VIEWS = 100
LONGEST_LABEL = 200
MOST_BYTES = 4 << 20  # As JSON with no spaces. Long selections are what can reach it.


def check_counts(scene: Scene) -> None:
    """Refuses a scene with too many of anything. What is kept but not shown counts too."""
    for count, most, what in _counts(scene):
        if count > most:
            raise InputError(f"a scene holds at most {most:,} {what}")


def check_growth(before: Scene, after: Scene) -> None:
    """Refuses a change that takes a scene past a limit."""
    check_counts(after)
    if (size := encoded_size(after)) > MOST_BYTES and size > encoded_size(before):
        raise InputError(
            f"a scene's selections, rules and names take at most {MOST_BYTES >> 20} MB"
        )


def encoded_size(scene: Scene) -> int:
    """The bytes that a scene takes as JSON with no spaces."""
    try:
        return len(msgspec.json.encode(scene))
    except UnicodeEncodeError:  # A file's name need not be text.
        return len(json.dumps(msgspec.to_builtins(scene), separators=(",", ":")))


def _counts(scene: Scene) -> Iterator[tuple[int, int, str]]:
    places = [(each.part.kind, each.part.owner) for each in scene.kept.parts]
    kept, kinds = Counter(places), Counter(kind for kind, _ in places)
    structures = len(scene.sources) + kinds["structure"]
    maps = len(scene.maps.sources) + kinds["map"]
    trajectories = sum(len(each.trajectories) for each in scene.sources) + kinds["trajectory"]
    yield structures, MOST_STRUCTURES, "structures"
    yield maps, MOST_MAPS, "files of maps"
    yield len(scene.maps.styles) + kept["map style", 0], MOST_MAPS, "styled maps"
    yield structures + maps + trajectories, MOST_FILES, "files"
    yield len(scene.named) + kinds["named selection"], MOST_NAMES, "named selections"
    measurements = len(scene.measurements) + kinds["measurement"]
    yield measurements, MOST_MEASUREMENTS, "measurements and labels"
    yield len(scene.views), MOST_VIEWS, "stored views"
    yield len(scene.plots) + kinds["plot"], MOST_PLOTS, "plots"
    for source in scene.sources:
        edits = len(source.edits) + kept["torsion edit", source.number]
        yield edits, MOST_EDITS, "edited torsions in one structure"
    looks = [*enumerate(pane.look for pane in all_panes(scene))]
    for index, look in looks + [(owner_of(view), view.look) for view in scene.views]:
        shows = len(look.shows or ()) + kept["representation", index]
        yield shows, MOST_SHOWS, "representations in one pane"
        paints = len(look.paints) + kept["colour rule", index]
        yield paints, MOST_PAINTS, "colour rules in one pane"
