"""The loader: opens files, builds what the scene asks for, and plays time or a simulation."""

import contextlib
import math
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from msgspec import structs

from vrmol.bus.block_cache import BlockCache
from vrmol.bus.link import Link
from vrmol.bus.shared import SupersededError
from vrmol.commands.playback import SetPlayback
from vrmol.commands.viewpoint import SetCamera
from vrmol.config.settings import Settings
from vrmol.core.errors import InputError
from vrmol.model.frames import Molecule
from vrmol.scene.panes import MOST_PANES, scene_in_pane
from vrmol.scene.picks import Picked
from vrmol.scene.player import Player
from vrmol.scene.state import Scene
from vrmol.structures.files import IN_MEMORY, StructureFiles
from vrmol.structures.opened import OpenStructures, Supplied
from vrmol.workers import events as e
from vrmol.workers.loader.builder import BuiltScene, PreparedScene, SceneBuilder
from vrmol.workers.loader.preview import build_preview
from vrmol.workers.loader.requests import serve
from vrmol.workers.loader.simulation import LiveSimulation
from vrmol.workers.loader.site_view import view_site, warm_up_lens
from vrmol.workers.loader_events import FocusRested, Previewed, Pulled

_POLL_S = 0.002  # While a scene is being built on a thread.


class Loader:
    """The loop of the loader process."""

    def __init__(self, link: Link) -> None:
        self._link, self._builder = link, SceneBuilder(link, StructureFiles())
        self._built: BuiltScene | None = None  # Of the first pane.
        self._others: list[BuiltScene] = []
        self._molecules, self._supplied = BlockCache[dict[str, Molecule]](), BlockCache[Supplied]()
        self._placed: Supplied = {}
        self._live: LiveSimulation | None = None
        self._has_joined = self._is_warm = False
        self._preparing: tuple[int, Future[list[PreparedScene]]] | None = None  # Of a revision.
        self._revision = 0  # Of the scene that was last built.
        self._live_due_s = 0.0
        self._caption: str | None = None  # Of the simulation, as it was last published.
        self._requests: list[e.Forwarded] = []  # They wait until a scene has been built.
        while not (link.latest(e.SceneChanged) and link.latest(e.SettingsChanged)):
            self._receive(math.inf)
        link.at_exit(self._leave)
        before = link.latest(e.TimeStep)  # From the loader that this one replaces.
        self._player = Player(before.time_step, before.seeks) if before else Player()
        self._previewing = bool((previewed := link.latest(Previewed)) and previewed.preview)
        self._restarted = before is not None
        if before:
            with contextlib.suppress(SupersededError):
                self._builder.take_over(before, link.require(e.SettingsChanged).settings)

    def run(self) -> None:
        """Builds each new scene, serves requests, and publishes the time steps that fall due."""
        link, seen = self._link, None
        while True:
            scene, settings = link.require(e.SceneChanged), link.require(e.SettingsChanged)
            asked = scene.revision, settings, link.latest(e.Supplied)
            if asked != seen and self._preparing is None:
                with contextlib.suppress(SupersededError):
                    self._take_supplied(asked[2])
                    self._start_build(scene, settings.settings)
                    seen = asked
            if self._preparing and self._preparing[1].done():
                (revision, outcome), self._preparing = self._preparing, None
                self._finish_build(revision, outcome)
            waiting = self._preparing is not None or asked != seen
            self._keep_link(link.latest(e.Simulating))
            while self._requests and self._built and not waiting:
                serve(link, self._requests.pop(0), self._active(self._built), self._live)
            if self._built and not waiting:
                self._aim_lens(self._built)
            due_s = min(self._play(), self._follow())
            self._receive(min(due_s, time.perf_counter() + _POLL_S) if waiting else due_s)

    def _aim_lens(self, built: BuiltScene) -> None:
        """Moves the lens, and colours that follow the focus, to where the gaze has rested."""
        aimed = self._link.latest(e.LensTarget)
        self._builder.target = aimed.atom if aimed else None
        rested = self._link.latest(FocusRested)
        self._builder.focus = Picked(rested.atom) if rested and rested.atom else None
        if (self._builder.target, self._builder.focus) != (built.target, built.focus):
            self._move(built, built.time_step, 0.0)
        elif aimed and not self._is_warm:  # The first picture is on screen.
            self._is_warm = True
            warm_up_lens(built)

    def _receive(self, due_s: float) -> None:
        events = self._link.receive(due_s - time.perf_counter())
        self._requests += [event for event in events if isinstance(event, e.Forwarded)]

    def _active(self, first: BuiltScene) -> BuiltScene:
        return (first, *self._others)[first.scene.panes.active]

    def _take_supplied(self, supplied: e.Supplied | None) -> None:
        if supplied:
            IN_MEMORY.update(self._molecules.get(supplied.molecules))
            self._placed = self._supplied.get(supplied.coordinates)

    def _start_build(self, asked: e.SceneChanged, settings: Settings) -> None:
        """While time runs, the look is built on a thread, so that the old one plays on."""
        outcome: Future[list[PreparedScene]] = Future()
        olds, step, placed = self._olds(asked.scene), self._player.time_step, self._placed

        def prepare() -> None:
            try:
                if self._only_adds(asked.scene):
                    preview = partial(self._preview, asked.scene)
                    self._builder.files.contents(asked.scene.sources, settings.playback, preview)
                scene = structs.replace(asked.scene, viewpoint=asked.viewpoint)
                panes = [scene_in_pane(scene, pane) for pane in range(len(olds))]
                outcome.set_result(
                    [
                        self._builder.prepare(old, pane, settings, step, placed)
                        for old, pane in zip(olds, panes, strict=True)
                    ]
                )
            except Exception as error:  # `_finish_build` raises it again.
                outcome.set_exception(error)

        self._preparing = asked.revision, outcome
        if self._player.playing or self._live:
            threading.Thread(target=prepare, daemon=True).start()
        else:
            prepare()

    def _finish_build(self, revision: int, outcome: "Future[list[PreparedScene]]") -> None:
        try:
            prepared = outcome.result()
            built, *others = (
                self._builder.at_step(each, old, self._player.time_step, self._placed)
                for each, old in zip(prepared, self._olds(prepared[0].scene), strict=True)
            )
            if not (self._built or self._restarted):
                self._turn_to_site(built)
        except InputError as error:
            self._link.publish(e.BuildResult(revision, str(error), error.exit_status))
            self._end_preview()
        else:
            self._player.time_step, self._others = built.time_step, others
            self._revision = revision
            self._publish(built)
            self._end_preview()
            self._link.publish(e.BuildResult(revision))
            self._add_zonal_maps(built)
        if self._built:
            self._builder.files.keep_only(self._built.contents)

    def _turn_to_site(self, built: BuiltScene) -> None:
        """For a viewer that starts with a site and no view of its own."""
        viewpoint = built.scene.viewpoint
        if viewpoint.lens.site and viewpoint.framing.camera is None:
            camera, remark = view_site(built, viewpoint.lens.site, None)
            self._link.publish(e.Submitted(SetCamera(camera)))
            if remark:
                self._tell(remark)

    def _olds(self, scene: Scene) -> list[BuiltScene | None]:
        """What each of a scene's panes shows now."""
        return [self._built, *self._others, *[None] * MOST_PANES][: scene.panes.count]

    def _only_adds(self, scene: Scene) -> bool:
        """Whether all that is on screen stays, so that a preview can be drawn beside it."""
        if self._built is None:
            return not self._restarted and scene.panes.count == 1
        old = self._built.scene.sources
        return scene.panes.count == 1 and scene.sources[: len(old)] == old

    def _preview(self, scene: Scene, outlined: OpenStructures) -> None:
        drawn = len(self._built.scene.sources) if self._built else 0
        if preview := build_preview(outlined, scene.look, self._player.time_step, drawn):
            self._link.publish(Previewed(preview))
            self._previewing = True

    def _end_preview(self) -> None:
        if self._previewing:
            self._link.publish(Previewed(None))
            self._previewing = False

    def _add_zonal_maps(self, first: BuiltScene) -> None:
        """They follow the event that shows the atoms, since only the gaze needs them."""
        before = first, *self._others
        self._built, *self._others = after = [self._builder.with_zonal_maps(b) for b in before]
        if any(new is not old for new, old in zip(after, before, strict=True)):
            self._publish(self._built)

    def _publish(self, first: BuiltScene) -> None:
        for pane, built in enumerate((first, *self._others)):
            self._link.publish(self._time_step(built), pane)

    def _time_step(self, built: BuiltScene) -> e.TimeStep:
        event = replace(
            built.event,
            playing=self._player.playing,
            seeks=self._player.seeks,
            revision=self._revision,
        )
        if self._live:
            annotations = self._live.annotated(event.annotations, built.built_drawing.drawing)
            event = replace(event, annotations=annotations, time_step=self._live.serial)
            self._caption = annotations.caption and annotations.caption[0]
        return event

    def _play(self) -> float:
        """Publishes the time step that is due, if one is, and returns when the next will be."""
        built, player = self._built, self._player
        if built is None:
            return math.inf
        settings, before = built.settings.playback, (player.playing, player.seeks)
        count, now_s = built.contents.time_steps, time.perf_counter()
        move = player.advance(built.scene.playback, settings.steps_per_second, count, now_s)
        if move.ended:
            self._link.publish(e.Submitted(SetPlayback(playing=False)))
        if player.time_step != built.time_step:
            if not self._move(built, player.time_step, move.glide_s):
                player.halt(built.time_step)
                self._link.publish(e.Submitted(SetPlayback(playing=False)))
        elif (player.playing, player.seeks) != before:
            self._publish(built)
        return player.due_s

    def _move(self, built: BuiltScene, time_step: int, glide_s: float) -> bool:
        glide_s *= built.settings.playback.interpolate
        try:
            built, *self._others = [
                self._builder.at_step(each, each, time_step, self._placed, glide_s)
                for each in (built, *self._others)
            ]
            self._publish(built)
            self._add_zonal_maps(built)
        except InputError as error:
            self._tell(str(error))
            return False
        return True

    def _keep_link(self, wanted: e.Simulating | None) -> None:
        """Joins the simulation once, and leaves it when asked to or when its structure closes."""
        if wanted is None:
            return
        members = self._built.contents.members if self._built else ()
        member = next((each for each in members if each.source.path == wanted.path), None)
        if wanted.address is None:
            self._leave()
            self._link.publish(e.LeftSimulation())
        elif self._live and (member is None or member.source.number != self._live.source):
            self._leave()
            self._placed = {}
            self._tell("The simulation was left, as its structure was closed.")
            if self._built:
                self._publish(self._built)
        elif self._built and member and not self._has_joined:
            settings, self._has_joined = self._built.settings.simulation, True
            left = self._link.latest(Pulled) or Pulled(())
            self._live = LiveSimulation(wanted.address, member, settings, self._link.publish, left)

    def _follow(self) -> float:
        """Publishes the simulation's newest frame, and returns when to look for the next."""
        built, live, now_s = self._built, self._live, time.perf_counter()
        if built is None or live is None:
            return math.inf
        if now_s >= self._live_due_s:
            live.settings = built.settings.simulation
            self._live_due_s = now_s + 1 / live.settings.hz
            if live.take_frame(built.settings.playback.make_whole):
                self._placed = live.placed
                self._move(built, built.time_step, 1 / live.settings.hz)
            elif live.caption() != self._caption:
                self._publish(built)
        return self._live_due_s

    def _leave(self) -> None:
        if live := self._live:
            live.close()
            self._live = None

    def _tell(self, message: str) -> None:
        self._link.publish(e.Notice(message))


def run(link: Link) -> None:
    """Runs the loader until its process is ended."""
    Loader(link).run()
