"""What the loader says while it opens files, and what it leaves for one that replaces it."""

from dataclasses import dataclass

from vrmol.bus.messages import MAIN
from vrmol.lod.preview import Preview
from vrmol.scene.picks import AtomRef
from vrmol.workers.events import LOADER, RENDERER, State


@dataclass(frozen=True, eq=False)
class Previewed(State):
    """The first picture of a large structure that is being opened."""

    audience = (RENDERER, LOADER, MAIN)
    preview: Preview | None  # None once the scene has been built or refused.


@dataclass(frozen=True)
class FocusRested(State):
    """The atom that the focus has rested on, while a look colours by aligned error."""

    audience = (LOADER,)
    atom: AtomRef | None


@dataclass(frozen=True)
class Pulled(State):
    """The atoms of the simulation on which a force may remain if the loader is killed."""

    audience = (LOADER,)
    atoms: tuple[int, ...]
