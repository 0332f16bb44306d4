"""Draws a frame: writes the cameras and the marks, and runs the draw list.

The list is recorded again only when something in it has changed, and never for a new pose.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from vrmol.budget.governor import COMPILING, INSET, OTHER
from vrmol.budget.quality_steps import ANTIALIASING, LIGHT
from vrmol.core.values import changed, frame_value
from vrmol.render.clock import FrameClock
from vrmol.render.draw_list import DrawList, Recorder
from vrmol.render.effects import Effects
from vrmol.render.eyes import Eyes, side_by_side, target_size
from vrmol.render.fast_paths import MULTI_BIND, ONE_PASS, WORKS, try_fast_path
from vrmol.render.frame import Eye, Frame
from vrmol.render.gl import GL, draws_in_software, release_all
from vrmol.render.inset import Inset, InsetJoiner, insets_of
from vrmol.render.list_player import ListPlayer
from vrmol.render.marks import MarkPainter
from vrmol.render.pane_painter import PaneContents, PanePainter
from vrmol.render.programs import Programs
from vrmol.render.shader_warm_up import ShaderWarmUp
from vrmol.render.stream import Stream
from vrmol.render.targets import EyeImage, Rectangle, Target, sized
from vrmol.scene.colours import parse_colour
from vrmol.scene.lens import Cutaway

_HIDDEN_CORNER = np.dtype([("tangents_eye", np.float32, 3)])


@frame_value
class Viewport:
    """One pane's part of a frame."""

    frame: Frame
    contents: PaneContents
    in_strip: bool = True  # Of each eye's picture. Otherwise all panes share the whole of it.


@frame_value
class _Layout:
    """Where a frame's eyes are in the target."""

    eyes: list[Eye]  # Of the display's own views.
    panes: list[list[Eye]]
    insets: list[Inset]
    inset_eyes: list[Eye]


class Renderer:
    """Owns the draw list, the painters that it is recorded from, and the targets."""

    def __init__(self, programs: Programs) -> None:
        self.draw_list: DrawList = []
        self._programs, self._eyes = programs, Eyes(programs)
        self._can_draw_one_pass: bool | None = None
        self._effects, self._marks = Effects(programs, self._eyes), MarkPainter(programs)
        self._panes = [PanePainter(programs, self._eyes, self._effects)]
        self._player = ListPlayer(try_fast_path(MULTI_BIND) == WORKS)
        self._shader_warm_up, self._joiner = ShaderWarmUp(), InsetJoiner(programs)
        self._hidden = Stream(_HIDDEN_CORNER)
        self._target: Target | None = None
        self._multisampled: Target | None = None
        self._recorded: Sequence[PaneContents] = ()
        self._recorded_for: tuple[object, ...] = ()
        self._lit: Sequence[PaneContents] = ()  # Those for which the light was last worked on.
        self._ready: tuple[Frame, Sequence[Viewport], _Layout, list[tuple[object, ...]]]
        self._inset_rows = 0
        self._rectangles: Sequence[Rectangle] = ()  # Of the last frame's eyes.

    def draw(self, frame: Frame, contents: PaneContents) -> list[EyeImage]:
        """Draws one pane."""
        self._recorded = self._lit = ()
        return self.draw_panes(changed(frame, marks=()), [Viewport(frame, contents)])

    def record(self, whole: Frame, viewports: Sequence[Viewport]) -> None:
        """Gets the list ready for frames like this one, so that they need not."""
        layout, marks = self._upload(whole, viewports)
        self._ready = whole, viewports, layout, marks
        self._bring_up_to_date(*self._ready)

    def draw_panes(
        self,
        whole: Frame,
        viewports: Sequence[Viewport],
        clock: FrameClock | None = None,
        by_part: bool = True,
    ) -> list[EyeImage]:
        """Draws all panes for all eyes. `whole` has the display's own views and marks.

        The `clock` hears of each part of the frame only with `by_part`.
        """
        layout, marks = self._upload(whole, viewports)
        self._prepare(viewports, layout, clock if by_part else None)
        self._bring_up_to_date(whole, viewports, layout, marks)
        self._player.run(clock.issued if clock and by_part else None)
        waiting = (
            clock if by_part and draws_in_software() and not whole.views[0].in_headset else None
        )
        if waiting:
            waiting.catch_up()
        target = self._target
        assert target is not None
        images = [EyeImage(target, target, eye.rectangle) for eye in layout.eyes]
        if layout.insets:
            drawn_at, full = [e.rectangle for e in layout.inset_eyes], side_by_side(whole.views, 1)
            images = self._joiner.join(images, layout.insets, drawn_at, full)
            if clock and by_part:
                clock.issued(INSET)
            if waiting:
                waiting.catch_up()
        return images

    def draw_recorded(
        self, frame: Frame, cutaway: Cutaway | None, clock: FrameClock
    ) -> list[EyeImage]:
        """`draw_again` for the first frame of what `record` got ready, which is timed by parts."""
        _, viewports, layout, _ = self._ready
        self._eyes.place(frame, self._rectangles, cutaway)
        self._eyes.upload()
        self._prepare(viewports, layout, clock)
        self._bring_up_to_date(*self._ready)
        self._player.run(clock.issued)
        assert self._target is not None
        return [EyeImage(self._target, self._target, eye.rectangle) for eye in layout.eyes]

    def draw_again(self, frame: Frame, cutaway: Cutaway | None) -> None:
        """Runs the last frame's list from the pose of `frame`, into the same images.

        That frame must have had one pane and no inset. Its marks, atoms and light stay as they are.
        """
        self._eyes.place(frame, self._rectangles, cutaway)
        self._eyes.upload()
        self._player.run()

    def count_visible(self, whole: Frame, viewports: Sequence[Viewport]) -> int:
        """The triangles of the surfaces that reach a pixel of the first eye."""
        layout, count = self._upload(whole, viewports)[0], 0
        GL.glEnable(GL.GL_DEPTH_TEST)
        for pane, viewport, eyes in zip(self._panes, viewports, layout.panes, strict=False):
            self._eyes.enter(eyes[0])
            draws = viewport.contents.surface_draws
            count += sum(pane.surface.count_visible(eyes[0], each) for each in draws)
        GL.glDisable(GL.GL_DEPTH_TEST)
        return count

    def release(self) -> None:
        """Frees its GL objects."""
        release_all(*self._panes, self._effects, self._marks, self._eyes, self._player)
        release_all(self._joiner, self._hidden, self._target, self._multisampled)

    def _upload(
        self, whole: Frame, viewports: Sequence[Viewport]
    ) -> tuple[_Layout, list[tuple[object, ...]]]:
        """Sends the cameras and the marks: each pane's in a slot, and the display's in the last."""
        place, count = self._eyes.place, len(viewports)
        rectangles, first = side_by_side(whole.views, whole.resolution_scale), viewports[0]
        self._rectangles, upload = rectangles, partial(self._marks.upload, holder=whole.holder)
        if count > 1:
            eyes, panes, marks = place(whole, rectangles), [], []
            for index, each in enumerate(viewports):
                strips = [_strip(r, index, count) for r in rectangles] if each.in_strip else ()
                panes.append(place(each.frame, strips or rectangles, each.contents.cutaway))
                marks.append(upload(index, each.frame.marks))
            layout, marks = _Layout(eyes, panes, [], []), [*marks, upload(count, whole.marks)]
        else:
            eyes, insets = place(first.frame, rectangles, first.contents.cutaway), insets_of(whole)
            layout = _Layout(eyes, [eyes], insets, [])
            if insets:
                narrow = _inset_frame(first.frame, insets)
                above = side_by_side(narrow.views, 1, target_size(whole)[1])
                layout = changed(layout, inset_eyes=place(narrow, above, first.contents.cutaway))
            if whole.foreground:  # It covers the pane's marks, and the display's cover it.
                marks = [upload(0, first.frame.marks), upload(1, whole.marks)]
            else:
                marks = [upload(0, [*first.frame.marks, *whole.marks])]
        self._eyes.upload()
        while len(self._panes) < count:
            self._panes.append(PanePainter(self._programs, self._eyes, self._effects))
        return layout, marks

    def _prepare(
        self, viewports: Sequence[Viewport], layout: _Layout, clock: FrameClock | None
    ) -> None:
        """The work on the GPU that comes before the list: the atoms' glide, and their light."""
        contents = [viewport.contents for viewport in viewports]
        is_new = not _are_same(contents, self._lit)
        self._lit = contents
        for pane, viewport, eyes in zip(self._panes, viewports, layout.panes, strict=False):
            frame, resident = viewport.frame, viewport.contents.resident
            if resident is None or not (is_new or resident.atoms.is_gliding):
                continue
            self._target_for(frame, layout).bind()
            pane.prepare(frame, eyes, resident)
            if is_new and frame.effects:
                if clock:
                    clock.spent(OTHER)
                pane.light.update(frame, resident)
                if clock:
                    clock.issued(LIGHT)
            if is_new and not frame.unhurried and self._warm_up(pane, viewport, eyes) and clock:
                clock.issued(COMPILING)

    def _warm_up(self, pane: PanePainter, viewport: Viewport, eyes: list[Eye]) -> bool:
        """Draws a few ways of drawing unseen, and says whether there were any."""
        frame, contents, warm_up = viewport.frame, viewport.contents, self._shader_warm_up
        resident, surfaces = contents.resident, contents.surface_draws
        assert resident is not None
        self._choose_passes(frame)
        if not warm_up.pending(resident, bool(surfaces), self._programs.switches):
            return False

        def unseen(draw: Callable[..., None], value: object) -> None:
            with Recorder() as recorder:
                self._begin(self._multisampled if frame.antialiasing else self._target)
                pane.bind(frame, [changed(eye, rectangle=(0, 0, 0, 0)) for eye in eyes], contents)
                draw(value)
                recorder.end_part(COMPILING)
            self._player.load(recorder.parts)
            self._player.run()

        draw_plan = partial(unseen, lambda plan: pane.draw_plans(resident, [plan]))
        warm_up.advance(
            surfaces[-1] if surfaces else None, draw_plan, partial(unseen, pane.draw_surface)
        )
        self._recorded = ()
        return True

    def _bring_up_to_date(
        self,
        whole: Frame,
        viewports: Sequence[Viewport],
        layout: _Layout,
        marks: list[tuple[object, ...]],
    ) -> None:
        contents = [viewport.contents for viewport in viewports]
        wanted = (
            marks,
            [eye.rectangle for eye in (*layout.eyes, *layout.inset_eyes)],
            (whole.surroundings, whole.foreground, whole.transparent, id(whole.hidden_areas)),
            [each.resident and each.resident.atoms.is_gliding for each in contents],
            [pane.light.lighting for pane in self._panes],
        )
        if wanted != self._recorded_for or not _are_same(contents, self._recorded):
            self._recorded, self._recorded_for = contents, wanted
            self._record(whole, viewports, layout, len(marks))

    def _record(
        self, whole: Frame, viewports: Sequence[Viewport], layout: _Layout, slots: int
    ) -> None:
        for pane, viewport in zip(self._panes, viewports, strict=False):
            resident = viewport.contents.resident if whole.outlines_selection else None
            pane.has_selection = pane.selection.follow(resident)
        self._choose_passes(whole)
        target = self._target_for(whole, layout, resize=True)
        with Recorder() as recorder:
            self._clear(whole, layout, target)
            recorder.end_part(OTHER)
            pictures = [(viewports, layout)]
            if layout.insets:
                frame, contents = viewports[0].frame, viewports[0].contents
                if contents.inset_plans is not None and not self._panes[0].has_selection:
                    contents = changed(contents, plans=contents.inset_plans)
                narrow = Viewport(_inset_frame(frame, layout.insets), contents)
                alone = changed(layout, eyes=layout.inset_eyes, panes=[layout.inset_eyes])
                pictures.append(([narrow], alone))
            for picture in pictures:
                self._draw_panes(*picture, target)
            for _, own in pictures:
                if self._target and target.multisampled:
                    self._effects.resolve(own.eyes, target, self._target)
                    recorder.end_part(ANTIALIASING)
                self._draw_marks(whole, own, slots)  # Afterwards, so that their text stays sharp.
                recorder.end_part(OTHER)
        self._programs.switches["BOTH_EYES"] = self._eyes.one_pass
        self.draw_list = recorder.parts
        self._player.load(self.draw_list)

    def _draw_panes(self, viewports: Sequence[Viewport], layout: _Layout, target: Target) -> None:
        for pane, viewport, eyes in zip(self._panes, viewports, layout.panes, strict=False):
            alone = viewport.in_strip or len(viewports) == 1
            pane.bind(viewport.frame, eyes, viewport.contents)
            pane.draw(viewport.contents, target, alone or viewport is viewports[-1], alone)

    def _draw_marks(self, whole: Frame, layout: _Layout, slots: int) -> None:
        for slot, eyes in enumerate([*layout.panes, layout.eyes][:slots]):
            for eye in self._eyes.each(eyes):
                if whole.foreground and slot == len(layout.panes):
                    whole.foreground(eye)
                self._marks.draw(eye, slot)

    def _choose_passes(self, frame: Frame) -> None:
        """A software driver is slower when each pixel must look its eye's camera up."""
        choice = frame.settings.frame.stereo_passes
        wanted = len(frame.views) == 2 and (choice == 1 or not (choice or draws_in_software()))
        if wanted and self._can_draw_one_pass is None:
            self._can_draw_one_pass = try_fast_path(ONE_PASS) == WORKS
        self._eyes.one_pass = wanted and bool(self._can_draw_one_pass)
        self._programs.switches["BOTH_EYES"] = self._eyes.one_pass

    def _target_for(self, whole: Frame, layout: _Layout, resize: bool = False) -> Target:
        """The target of the scene. Only `resize` may replace one, since the list names it."""
        if resize or self._target is None:
            self._inset_rows = max([self._inset_rows, *(i.view.size[1] for i in layout.insets)])
            (width, height), stencil = target_size(whole), any(p.has_selection for p in self._panes)
            size = width, height + self._inset_rows
            self._target = sized(self._target, size, stencil=stencil)
        target = self._target
        if whole.antialiasing and (resize or self._multisampled is None):
            options = {"stencil": target.has_stencil, "multisampled": True}
            self._multisampled = sized(self._multisampled, target.size, **options)
        return self._multisampled if self._multisampled and whole.antialiasing else target

    def _begin(self, target: Target | None) -> None:
        assert target is not None
        target.bind()
        for capability in (GL.GL_SCISSOR_TEST, GL.GL_DEPTH_TEST, GL.GL_PROGRAM_POINT_SIZE):
            GL.glEnable(capability)

    def _clear(self, whole: Frame, layout: _Layout, target: Target) -> None:
        red, green, blue = (byte / 255 for byte in parse_colour(whole.style.background))
        colour = (0, 0, 0, 0) if whole.transparent else (red, green, blue, 1)
        self._begin(target)
        GL.glClearColor(*colour)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        GL.glEnable(GL.GL_SCISSOR_TEST)
        corners = [
            np.insert(a.reshape(-1, 2), 2, k, axis=1) for k, a in enumerate(whole.hidden_areas)
        ]
        if corners and self._hidden.fill(np.concatenate(corners).astype(np.float32)):
            for _ in self._eyes.each(layout.eyes):
                program = self._programs.get("display/hidden_area.vert", "display/hidden_area.frag")
                program.use(colour=colour)
                self._hidden.draw_triangles()


def _are_same(these: Sequence[PaneContents], those: Sequence[PaneContents]) -> bool:
    return len(these) == len(those) and all(map(operator.is_, these, those))


def _inset_frame(frame: Frame, insets: Sequence[Inset]) -> Frame:
    views = [inset.view for inset in insets]
    return changed(frame, views=views, resolution_scale=1.0, whole_rows=frame.full_rows)


def _strip(rectangle: Rectangle, index: int, count: int) -> Rectangle:
    left, bottom, width, height = rectangle
    start, end = width * index // count, width * (index + 1) // count
    return left + start, bottom, max(end - start, 1), height
