"""The keyboard that takes a page's place while a prompt is up."""

from slimgui import imgui

from vrmol.ui.prompt import Prompt
from vrmol.ui.theme import ACCENT, CHOSEN, FIELD, TEXT
from vrmol.ui.widgets import Widgets, printable

_ROWS = ("1234567890", "qwertyuiop", "asdfghjkl-", "zxcvbnm_./", "()+*'<>=:,")
_SHIFTED = ("!@#$%&[]?~", "QWERTYUIOP", "ASDFGHJKL-", "ZXCVBNM_.\\", '()+*"<>=;,')
_EDITS = {"←": "left", "→": "right", "Clear": "ctrl+a", "Delete": "backspace"}
_KEY_EMS = 2.4
KEYS_EMS = (len(_ROWS) + 1) * (_KEY_EMS + 0.4)  # The height of `draw_keys`.


def draw_keyboard(widgets: Widgets, prompt: Prompt) -> None:
    """Draws a prompt's text and the keys that edit it."""
    widgets.heading(prompt.title)
    draw_field(widgets, prompt)
    widgets.note(prompt.problem or prompt.remark(prompt.text) or " ", ACCENT)
    if word := widgets.grid(prompt.words, 5):
        spaced = prompt.halves[0][-1:] in ("", " ", "(")
        prompt.touched |= word in ("and", "or")  # They carry on from a suggestion.
        prompt.insert(f"{'' if spaced or not prompt.touched else ' '}{word} ")
    draw_keys(widgets, prompt)
    if key := widgets.grid(("Cancel", prompt.verb), 2, [prompt.verb], height_ems=_KEY_EMS):
        prompt.press("escape" if key == "Cancel" else "enter")


def draw_keys(widgets: Widgets, prompt: Prompt) -> None:
    """Draws the keys that type and edit."""
    for row in _SHIFTED if prompt.shifted else _ROWS:
        if character := widgets.grid(row, len(row), height_ems=_KEY_EMS):
            prompt.insert(character)
    keys = ("Shift", "Space", *_EDITS)
    key = widgets.grid(keys, len(keys), ["Shift"] * prompt.shifted, height_ems=_KEY_EMS)
    if key == "Shift":
        prompt.shifted = not prompt.shifted
    elif key == "Space":
        prompt.insert(" ")
    elif key:
        prompt.press(_EDITS[key])


def draw_field(widgets: Widgets, prompt: Prompt) -> None:
    """Draws the text. It slides to the left, so that the caret stays in view."""
    (left, top), width, em = imgui.get_cursor_screen_pos(), widgets.width, widgets.em
    corner, canvas = (left + width, top + 2 * em), imgui.get_window_draw_list()
    caret = imgui.calc_text_size(printable(prompt.halves[0]))[0]
    start = left + min(em / 2, width - 4 * em - caret)
    canvas.add_rect_filled((left, top), corner, imgui.get_color_u32(FIELD), em / 4)
    canvas.push_clip_rect((left, top), corner, True)
    if prompt.text and not prompt.touched:
        end = start + imgui.calc_text_size(printable(prompt.text))[0], top + 1.65 * em
        canvas.add_rect_filled((start, top + 0.35 * em), end, imgui.get_color_u32(CHOSEN))
    canvas.add_text((start, top + em / 2), imgui.get_color_u32(TEXT), printable(prompt.text))
    ends = (start + caret, top + 0.35 * em), (start + caret, top + 1.65 * em)
    canvas.add_line(*ends, imgui.get_color_u32(ACCENT), max(em / 12, 1))
    canvas.pop_clip_rect()
    imgui.dummy((width, 2 * em))
