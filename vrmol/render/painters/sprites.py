"""Atoms as tinted pictures from an atlas, with no depth written by the fragment shader."""

from collections.abc import Mapping

from vrmol.render.buffers import Table
from vrmol.render.frame import Eye, Frame
from vrmol.render.painter import Items, Painter
from vrmol.render.programs import Programs
from vrmol.render.quads import Quads
from vrmol.render.sprite_atlas import SpriteAtlas
from vrmol.representations.layer import Layer


class Sprites(Painter):
    """Draws quads that take their light from the atlas."""

    shaders = ("sprites/sprite_atom.vert", "sprites/sprite_atom.frag")
    quads_per_item = 1
    per_eye = True

    def __init__(self, layer: Layer, tables: Mapping[str, Table], programs: Programs) -> None:
        super().__init__(layer, tables, programs)
        self._program = programs.get(*self.shaders)
        self._atlas = SpriteAtlas(programs)
        self._quads = Quads()

    def prepare(self, frame: Frame, eyes: list[Eye], atoms_moved: bool) -> None:
        """Traces the atlas again if the light or an eye has turned."""
        self._atlas.update(frame, eyes)

    def draw(self, frame: Frame, eye: Eye, items: Items) -> None:
        """Draws a run of items at its level."""
        self._program.use(atlas=self._atlas.texture(eye), **self.tables, **self.values)
        self._quads.draw(self.quads_per_item * items.first, self.quads_per_item * items.count)

    def release(self) -> None:
        """Frees its GL objects."""
        self._atlas.release()
        self._quads.release()


PAINTER = Sprites
