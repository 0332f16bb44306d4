"""How an action is declared: once, as a small class with its help, typed parameters and result.

The class's docstring is the help, and each field is `Annotated[type, "help"]`. A *command* changes
the scene, a *view command* changes one viewpoint, and a *request* asks for anything else.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, dataclass_transform

import msgspec
from msgspec import UNSET
from msgspec.structs import asdict, replace

if TYPE_CHECKING:
    from vrmol.scene.state import Scene
    from vrmol.scene.viewpoint import Viewpoint

Result = TypeVar("Result", covariant=True)


@dataclass_transform(frozen_default=True)
class Declared(msgspec.Struct, Generic[Result], frozen=True, tag=True):
    """Anything that a user can ask for. `Result` is the type of what it gives back."""

    def changes(self, *skipped: str) -> dict[str, Any]:
        """The fields that it sets."""
        return {k: v for k, v in asdict(self).items() if v is not UNSET and k not in skipped}


class Command(Declared[None]):
    """A change to the scene, whoever asks for it."""

    undoable: ClassVar[bool] = True
    # It is given the scene as the asker sees it: with their viewpoint, and the camera and the time
    # step that are on their display. They then take the viewpoint that it returns.
    uses_viewpoint: ClassVar[bool] = False

    def apply(self, scene: "Scene") -> "Scene":
        """Returns the changed scene, or raises `InputError` and changes nothing."""
        raise NotImplementedError

    def gesture(self) -> Hashable:
        """Commands in a row that give one value here, other than None, are one step to undo."""
        return None


class ViewCommand(Command):
    """A change to the viewpoint of whoever asks for it, which leaves the scene as it is."""

    undoable = False

    def apply_to(self, viewpoint: "Viewpoint", scene: "Scene") -> "Viewpoint":
        """Returns the changed viewpoint, or raises `InputError` and changes nothing."""
        raise NotImplementedError

    def apply(self, scene: "Scene") -> "Scene":
        """Before anyone looks at a scene, it changes the viewpoint that they will start from."""
        return replace(scene, viewpoint=self.apply_to(scene.viewpoint, scene))


class Request(Declared[Result]):
    """Something other than a change, which the main process serves."""
