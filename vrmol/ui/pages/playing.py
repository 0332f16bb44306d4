"""The page of playback and of a live simulation."""

import math

from vrmol.commands.playback import Seek, SetPlayback
from vrmol.commands.requests import ChangeSettings, PauseSimulation
from vrmol.core.times import time_text
from vrmol.drawing.annotations.values import SimulationStatus
from vrmol.scene.picks import Selection
from vrmol.scene.widening import as_matching
from vrmol.ui.pages.settings import draw_section
from vrmol.ui.pages.targets import selection_prompt
from vrmol.ui.panel_state import PanelState
from vrmol.ui.theme import TEXT
from vrmol.ui.tools import Tools
from vrmol.ui.widgets import Widgets

_SPEEDS = (1 / 64, 64.0)


def draw_play(widgets: Widgets, panel_state: PanelState, tools: Tools) -> None:
    """Draws the controls of a live simulation or of playback."""
    if simulation := panel_state.annotations.simulation:
        _simulation(widgets, simulation, tools)
        draw_section(widgets, panel_state, "simulation")
    elif panel_state.status.time_steps > 1:
        _transport(widgets, panel_state)
        _fit(widgets, panel_state)
        draw_section(widgets, panel_state, "playback", but=("fit", "fit_atoms"))
    else:
        widgets.note("There is only one time step. Open a trajectory or an ensemble to play it.")


def _transport(widgets: Widgets, panel_state: PanelState) -> None:
    playback, step, steps = (
        panel_state.scene.playback,
        panel_state.status.time_step,
        panel_state.status.time_steps,
    )

    def stop_at(time_step: float) -> None:
        widgets.ask(SetPlayback(playing=False))
        widgets.ask(Seek(round(time_step) % steps))

    def set_speed(speed: float) -> None:
        widgets.ask(SetPlayback(speed=math.copysign(speed, playback.speed)))

    widgets.heading(present_step(panel_state))
    widgets.actions(
        {
            "First": lambda: stop_at(0),
            "Back": lambda: stop_at(step - 1),
            "Play": lambda: widgets.ask(SetPlayback(playing=not playback.playing)),
            "Forward": lambda: stop_at(step + 1),
            "Last": lambda: stop_at(-1),
        },
        on=["Play"] * playback.playing,
    )
    widgets.slider("Time step", step + 1, (1, steps), lambda ordinal: stop_at(ordinal - 1), "%.0f")
    widgets.slider("Speed", abs(playback.speed), _SPEEDS, set_speed, "%.2f×", logarithmic=True)
    widgets.commands(
        {
            "Loop": SetPlayback(loop=not playback.loop),
            "Backwards": SetPlayback(speed=-playback.speed),
        },
        on=["Loop"] * playback.loop + ["Backwards"] * (playback.speed < 0),
    )


def present_step(panel_state: PanelState) -> str:
    """Such as `Time step 3 of 98, at 2.5 ns`."""
    status, time_ps = panel_state.status, panel_state.time_ps
    at = "" if time_ps is None else f", at {time_text(time_ps)}"
    return f"Time step {status.time_step + 1:,} of {status.time_steps:,}{at}"


def _fit(widgets: Widgets, panel_state: PanelState) -> None:
    """Chooses the atoms that are held still while the rest move."""
    scene, settings = panel_state.scene, panel_state.status.settings.playback
    atoms, fits = settings.fit_atoms, settings.fit or settings.smoothing > 0

    def fit_on(selection: Selection | None) -> None:
        text = as_matching(selection).text if selection else ""
        widgets.ask(ChangeSettings({"playback.fit": True, "playback.fit_atoms": text}))

    widgets.heading("Fit to the first time step on" + f": {atoms}" * bool(fits and atoms))
    with widgets.scope("fit on"):
        widgets.actions(
            {
                "Nothing": lambda: widgets.ask(
                    ChangeSettings({"playback.fit": False, "playback.smoothing": 0})
                ),
                "Cα and P": lambda: fit_on(None),
                "Selection": lambda: fit_on(scene.selection),
                "Other…": lambda: widgets.open(selection_prompt(scene, fit_on, atoms)),
            },
            on=["Nothing" if not fits else "Other…" if atoms else "Cα and P"],
            off=["Selection"] * (not scene.selection),
        )
    widgets.heading("Settings")


def _simulation(widgets: Widgets, simulation: SimulationStatus, tools: Tools) -> None:
    paused, pulling = simulation.state == "paused", tools.name == "pull"
    widgets.heading("Live simulation")
    widgets.note(simulation.text, TEXT)
    widgets.actions(
        {
            "Pause": lambda: widgets.ask(PauseSimulation(not paused)),
            "Pull atoms": lambda: tools.choose("select" if pulling else "pull"),
        },
        on=["Pause"] * paused + ["Pull atoms"] * pulling,
    )
    if simulation.energies:
        widgets.heading(f"Energies in {simulation.energy_unit}")
    for name, value in simulation.energies.items():
        widgets.caption(name.replace("_", " "), widgets.label_px)
        widgets.note(f"{value:,.6g}", TEXT)
    widgets.heading(f"Pull: {simulation.force_pn:.0f} pN")
