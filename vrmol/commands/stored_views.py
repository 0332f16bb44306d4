"""The commands that store, recall and forget named views."""

import itertools
from typing import Annotated

from msgspec.structs import replace

from vrmol.commands.base import Command
from vrmol.commands.limits import LONGEST_LABEL
from vrmol.commands.playback import Seek
from vrmol.commands.viewpoint import SetCamera
from vrmol.core.errors import InputError
from vrmol.scene.state import Scene, StoredView
from vrmol.scene.stored_views import find_view, owner_of, scene_in_view, view_of


def check_view_name(name: str) -> None:
    """Refuses a name that a button could not show."""
    if not (name.strip() and name.isprintable() and len(name) <= LONGEST_LABEL):
        raise InputError(f"a view's name is 1 to {LONGEST_LABEL} characters on one line")


def _at(scene: Scene, view: StoredView) -> Scene:
    return replace(scene, viewpoint=replace(scene.viewpoint, stored_view=view.number))


def _without_kept_parts(scene: Scene, views: tuple[StoredView, ...]) -> Scene:
    owners = set(map(owner_of, views))
    parts = tuple(each for each in scene.kept.parts if each.part.owner not in owners)
    return replace(scene, kept=replace(scene.kept, parts=parts))


class StoreView(Command):
    """Stores the look, the camera, the lens and the time step under a name, to be recalled."""

    uses_viewpoint = True
    name: Annotated[str | None, "One that is taken is replaced; None makes one up."] = None

    def apply(self, scene: Scene) -> Scene:
        by_name = {view.name.casefold(): view for view in scene.views}
        made_up = (f"View {number}" for number in itertools.count(len(by_name) + 1))
        name = next(n for n in made_up if n.lower() not in by_name)
        name = name if self.name is None else self.name.strip()
        check_view_name(name)
        old = by_name.get(name.casefold())
        number = old.number if old else 1 + max((v.number for v in scene.views), default=-1)
        view = view_of(scene, number, name, scene.viewpoint.framing.camera)
        by_name[name.casefold()] = view
        return _at(replace(_without_kept_parts(scene, (view,)), views=(*by_name.values(),)), view)


class RecallView(Command):
    """Goes to a stored view. Structures that were opened since stay as they are."""

    uses_viewpoint = True
    name: Annotated[str, "The view's."]

    def apply(self, scene: Scene) -> Scene:
        view = find_view(scene, self.name)
        scene = SetCamera(view.camera).apply(scene_in_view(scene, view))
        if view.time_step is not None and not scene.playback.playing:
            scene = Seek(view.time_step).apply(scene)
        return _at(scene, view)


class NextView(Command):
    """Goes to the stored view after the last one that was recalled or stored."""

    uses_viewpoint = True
    steps: Annotated[int, "Negative goes back."] = 1

    def apply(self, scene: Scene) -> Scene:
        return RecallView(self.target(scene).name).apply(scene)

    def target(self, scene: Scene) -> StoredView:
        """The view that it goes to."""
        if not (numbers := [view.number for view in scene.views]):
            raise InputError("no view is stored yet")
        last = scene.viewpoint.stored_view
        place = numbers.index(last) if last in numbers else -1 if self.steps > 0 else 0
        return scene.views[(place + self.steps) % len(numbers)]


class RenameView(Command):
    """Gives a stored view another name."""

    name: Annotated[str, "The view's."]
    new_name: Annotated[str, "One that no other view has."]

    def apply(self, scene: Scene) -> Scene:
        view, name = find_view(scene, self.name), self.new_name.strip()
        check_view_name(name)
        if any(v.name.casefold() == name.casefold() and v is not view for v in scene.views):
            raise InputError(f"another view is named {name!r}")
        views = (replace(each, name=name) if each is view else each for each in scene.views)
        return replace(scene, views=tuple(views))


class MoveView(Command):
    """Puts a stored view at another place in their order, which a film follows."""

    name: Annotated[str, "The view's."]
    place: Annotated[int, "From 0."]

    def apply(self, scene: Scene) -> Scene:
        view = find_view(scene, self.name)
        if not 0 <= self.place < len(scene.views):
            raise InputError(f"a place is from 0 to {len(scene.views) - 1}, not {self.place}")
        views = [each for each in scene.views if each is not view]
        views.insert(self.place, view)
        return replace(scene, views=tuple(views))


class ForgetView(Command):
    """Removes a stored view."""

    name: Annotated[str | None, "None removes them all."]

    def apply(self, scene: Scene) -> Scene:
        gone = scene.views if self.name is None else (find_view(scene, self.name),)
        views = tuple(view for view in scene.views if view not in gone)
        return replace(_without_kept_parts(scene, gone), views=views)
