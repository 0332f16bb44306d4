"""Turns what the user's head, eyes and hands do into a placement, a gaze, commands and marks.

Nothing here knows OpenXR or OpenGL.
"""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from vrmol.commands.viewpoint import SetCamera
from vrmol.core.arrays import Floats
from vrmol.core.values import frame_value
from vrmol.display.display import FrameViews, Listener, Status
from vrmol.display.headset import hand_marks
from vrmol.display.headset.anchor import Anchor
from vrmol.display.headset.buttons import STICK_DIRECTIONS, ButtonRepeat, meaning
from vrmol.display.headset.gaze import GazeFilter
from vrmol.display.headset.hand_menu import HandMenu
from vrmol.display.headset.hands import Hand, aimed, pointing_hand
from vrmol.display.headset.poses import ray_of
from vrmol.display.headset.single_button import SingleButton
from vrmol.display.shortcut_runner import ShortcutRunner
from vrmol.display.shortcuts import SHOW_ROOM, ChooseTool, Local, Shortcut
from vrmol.scene.camera import Ray, make_camera
from vrmol.scene.marks import Mark
from vrmol.scene.pane_layout import PaneView, lay_out


@frame_value
class Tracking:
    """One frame's input, in the world."""

    seconds: float
    head: Floats
    hands: Sequence[Hand] = ()
    eye_gaze: Ray | None = None


class HeadsetInput:
    """Acts on each frame's tracking and buttons.

    The pointing hand belongs to the menu while that is open, else to the panel while its laser is
    on that, and else to the molecule.
    """

    def __init__(
        self, listener: Listener, tick: Callable[[Hand], None], has_passthrough: bool
    ) -> None:
        self.anchor = Anchor()
        self._tick, self._lacking = tick, () if has_passthrough else (SHOW_ROOM,)
        self._runner = ShortcutRunner(listener, self._do_locally)
        self._gaze, self._repeat, self._single_button = GazeFilter(), ButtonRepeat(), SingleButton()
        self._notices = hand_marks.RoomNotices()
        self._hints = hand_marks.HandHints(points=True), hand_marks.HandHints(points=False)
        self._tracking = Tracking(0.0, np.eye(4))
        self._pointing: Hand | None = None
        self._others: list[Hand] = []
        self._menu: HandMenu | None = None
        self._panel_m: float | None = None  # Along the laser, while that is on the panel.
        self._pointed = False

    @property
    def in_menu(self) -> bool:
        """Whether the hand menu is open."""
        return self._menu is not None

    @property
    def needs_every_frame(self) -> bool:
        """Whether the menu, the panel or a press that is being told apart follows the hands."""
        return bool(self._menu or self._panel_m or self._single_button.undecided)

    @property
    def panel_laser(self) -> hand_marks.PanelLaser | None:
        """The laser, while it is on the panel."""
        hand = self._pointing
        if not (self._panel_m and hand) or hand.aim is None:
            return None
        return hand_marks.PanelLaser(ray_of(hand.aim), self._panel_m, self._tracking.head)

    def place_again(self) -> None:
        """Hangs the molecule before the head's next pose."""
        self._gaze = GazeFilter()
        self.anchor.place_again()

    def follow(self, tracking: Tracking, status: Status) -> FrameViews:
        """Handles one frame's input, and gives all of its `FrameViews` but the eyes' views."""
        self._tracking, head, ui = tracking, tracking.head, status.headset_ui
        self._sort_hands(status)
        free = None if self._menu and self._follow_menu(status) else self._pointing
        hands = [free, *self._others] if free else self._others
        self._panel_m = ui.take(head, hands, free) if ui else None
        self.anchor.make_room(ui.floating_panel if ui else None)
        self._press_buttons(hands, status)
        model_to_world = self._carry(self._others if self._panel_m else hands, status)
        focus_aim = self._focus_aim()
        gaze, source = self._line_of_sight(focus_aim, status)
        aim = self._laser(None if self._menu else free, status)
        pointer = None if aim is None else ray_of(aim)
        on_panel = bool(ui and ui.quad)  # It shows the notices itself.
        marks = self._hand_marks(focus_aim, on_panel, status)
        if free and aim is not None and status.pointed:
            pointed = self._pointed_pane(model_to_world, pointer, status)
            marks += hand_marks.laser_marks(aim, free.side, status.pointed, pointed, head)
        elif free and aim is not None:
            marks.append(hand_marks.idle_laser(aim, free.side))
        elif self._panel_m and (laser := self.panel_laser):
            marks += hand_marks.panel_marks(laser)
        traced: dict[str, object] = {"gaze_source": source}
        remarks = self._runner.remarks(tracking.seconds)
        notices = (*(() if on_panel else status.notices), *(() if self._menu else remarks))
        marks += self._notices.marks(notices, head)
        if self._menu:
            marks += self._menu.marks(status, remarks)
            traced["hand_menu"] = self._menu.traced
        return FrameViews((), model_to_world, gaze, pointer, marks, traced=traced)

    def _pointed_pane(self, model_to_world: Floats, pointer: Ray | None, status: Status) -> Floats:
        if status.scene.panes.count == 1:
            return model_to_world
        whole = PaneView((), model_to_world, self.anchor.camera, None, pointer)
        panes = lay_out(whole, status.scene, status.bounds.radius, in_room=True)
        return next(pane.model_to_world for pane in panes if pane.pointer)

    def _sort_hands(self, status: Status) -> None:
        """Finds the pointing hand, and gives it an aim and a trigger if it lacks them."""
        tracking, ui = self._tracking, status.headset_ui
        hand = pointing_hand(tracking.hands, status.settings.headset.left_handed)
        self._others = [each for each in tracking.hands if each is not hand]
        if hand is None or hand.has_trigger:
            self._pointing = hand
            self._single_button.let_go()
            return
        self._pointing = self._single_button.interpret(
            aimed(hand, tracking.head) if hand.bare else hand,
            presses=bool(self._menu or self._panel_m or (status.pointed and ui and ui.tool_drags)),
            on_atom=status.pointed is not None,
            other_grips=any("grip" in each.held for each in self._others),
            now_s=tracking.seconds,
        )

    def _follow_menu(self, status: Status) -> bool:
        """Whether the menu has the pointing hand for this frame."""
        if (menu := self._menu) is None:
            return False
        chosen = menu.follow(self._pointing)
        self._menu = menu if menu.is_open else None
        if chosen and self._pointing:
            self._run(chosen, self._pointing, status)
        return True

    def _press_buttons(self, hands: Sequence[Hand], status: Status) -> None:
        """On the panel, the pointing hand's stick scrolls instead."""
        for hand, button, repeated in self._repeat.presses(hands, self._tracking.seconds):
            points = hand is self._pointing
            scrolls = points and self._panel_m and button in STICK_DIRECTIONS
            shortcut = None if scrolls else meaning(button, points, status)
            if shortcut and (shortcut.repeats or not repeated):
                self._run(shortcut, hand, status)

    def _run(self, shortcut: Shortcut, hand: Hand, status: Status) -> None:
        now_s = self._tracking.seconds
        self._runner.run(shortcut(self._runner.expected(status, now_s)), status, now_s)
        self._tick(hand)

    def _do_locally(self, effect: Local | ChooseTool, status: Status) -> None:
        ui, tracking, bounds = status.headset_ui, self._tracking, status.bounds
        match effect:
            case Local.HAND_MENU if self._pointing:
                self._menu = HandMenu(self._pointing, tracking.head, self._tick, self._lacking)
            case Local.BRING_BACK:
                self.place_again()
                self.anchor.camera = make_camera(bounds.centre, bounds.radius, np.eye(3))
                self._runner.run([SetCamera()], status, tracking.seconds)
            case Local.PANEL if ui:
                ui.toggle()
            case ChooseTool(name) if ui:
                self._runner.run([ui.choose_tool(name)], status, tracking.seconds)

    def _carry(self, hands: Sequence[Hand], status: Status) -> Floats:
        tracking, undecided = self._tracking, self._single_button.undecided
        grips: dict[Hashable, Floats] = {}
        for hand in hands:
            if hand.tracked and ("grip" in hand.held or (undecided and hand is self._pointing)):
                grips[hand.side, hand.bare] = (
                    hand.pose
                )  # A bare hand is not where its controller was.
        return self.anchor.model_to_world(
            tracking.head, grips, status.settings.headset, tracking.seconds, not undecided
        )

    def _line_of_sight(self, aim: Floats | None, status: Status) -> tuple[Ray | None, str]:
        """Reading the menu does not move the focus, which a choice may be about."""
        tracking, choice = self._tracking, status.settings.headset.gaze
        eyes = self._gaze.update(tracking.eye_gaze, tracking.seconds)
        if status.viewpoint.focus_pinned or self._menu:
            return None, "pinned"
        if aim is None and choice == "controller" and self._pointing:
            aim = self._pointing.aim
        if aim is not None:
            return ray_of(aim), "controller"
        if eyes and choice == "eyes":
            return eyes, "eyes"
        return ray_of(tracking.head), "head"

    def _focus_aim(self) -> Floats | None:
        """The aim of the other hand, while its trigger points the focus."""
        for hand in self._others:
            if "trigger" in hand.held:
                return hand.aim
        return None

    def _laser(self, hand: Hand | None, status: Status) -> Floats | None:
        """Its aim, unless its hand grips or works the panel. It ticks on meeting the molecule."""
        before, self._pointed = self._pointed, status.pointed is not None
        if hand is None or hand.aim is None or "grip" in hand.held or self._panel_m:
            return None
        if self._pointed and not before:
            self._tick(hand)
        return hand.aim

    def _hand_marks(self, focus_aim: Floats | None, on_panel: bool, status: Status) -> list[Mark]:
        """Hints would cover the panel, the menu, or the atom that is pointed at."""
        tracking, marks = self._tracking, []
        for hand in tracking.hands:
            marks += hand_marks.hand_marks(hand)
        if focus_aim is not None:
            marks.append(hand_marks.focus_beam(focus_aim))
        if not status.settings.headset.hints or self._menu or on_panel:
            return marks
        if self._pointing and not status.pointed:
            marks += self._hints[0].marks(self._pointing, tracking.head, status, tracking.seconds)
        for hand in self._others:
            marks += self._hints[1].marks(hand, tracking.head, status, tracking.seconds)
        return marks
