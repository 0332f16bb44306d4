"""All settings. A profile is a TOML file with one table for each section."""

from typing import Annotated, Literal

import msgspec

from vrmol.config.declare import About, Section
from vrmol.config.desktop import StereoSettings, WindowSettings
from vrmol.config.headset import HeadsetSettings
from vrmol.config.lighting import LightingSettings
from vrmol.config.maps import MapSettings
from vrmol.config.panel import PanelSettings
from vrmol.config.simulation import SimulationSettings

SMOOTHEST = 20  # Time steps on each side, all of which are held in memory.


class FrameSettings(Section):
    """The budget of a frame, and the limits of each lever that the governor has."""

    fps: Annotated[float, About("Target frames a second; 0 lifts every budget.", 0, 1000)] = 60.0
    min_fps: Annotated[
        float, About("A window slows as far as this before it gives up resolution.", 1, 1000)
    ] = 20.0
    follow_headset: Annotated[bool, About("In a headset, aim at its own rate instead.")] = True
    share: Annotated[float, About("Share of the period that drawing aims at.", 0.1, 1)] = 0.88
    band: Annotated[
        float, About("The budget is left alone while the time is this near its aim.", 0.01, 0.5)
    ] = 0.1
    min_triangles: Annotated[
        int, About("Surface triangles for an eye that are always drawn.", 0, 10**8)
    ] = 8000
    max_triangles: Annotated[int, About("Most surface triangles for an eye.", 1, 10**8)] = 6_000_000
    surface_share: Annotated[
        float,
        About("Share of the frame that the surface keeps while the rest is still fine.", 0, 1),
    ] = 0.6
    min_error_px: Annotated[
        float, About("How far a shape may be off when there is time to spare.", 0.05, 50)
    ] = 0.5
    max_error_px: Annotated[
        float, About("How far a shape away from the gaze may be off at worst.", 0.05, 200)
    ] = 6.0
    max_items: Annotated[
        int, About("Most spheres, bonds and ribbon pieces in a frame.", 1000, 10**8)
    ] = 3_000_000
    min_effects: Annotated[
        int, About("Lighting always kept: 0 direct, 1 shadows, 2 screen-space too.", 0, 2)
    ] = 0
    min_resolution_scale: Annotated[float, About("Lowest resolution scale.", 0.1, 1)] = 0.35
    max_resolution_scale: Annotated[
        float, About("Highest resolution scale; above 1 it supersamples.", 0.1, 2)
    ] = 1.0
    upload_mb: Annotated[float, About("Most data sent to the GPU in a frame.", 0.05, 1024)] = 2.0
    stereo_passes: Annotated[
        int, About("1 draws both eyes at once where the driver can; 0 suits the driver.", 0, 2)
    ] = 0
    decisions_hz: Annotated[
        float, About("How often a headset's detail, patches and panel are chosen anew.", 1, 1000)
    ] = 24.0
    culling: Annotated[bool, About("Skip what is outside the view or hidden.")] = True


class SurfaceSettings(Section):
    """The molecular surface, and the budget for computing it."""

    kind: Annotated[Literal["ses", "sas"], About("Solvent-excluded or accessible.")] = "ses"
    probe_radius: Annotated[float, About("Radius of the solvent probe, in Å.", 0.5, 10)] = 1.4
    hz: Annotated[float, About("Target surface updates a second.", 0.1, 240)] = 10.0
    share: Annotated[float, About("Share of the period that computing aims at.", 0.1, 1)] = 0.8
    band: Annotated[
        float, About("The budget is left alone while the time is this near its aim.", 0.01, 0.5)
    ] = 0.1
    min_atoms: Annotated[int, About("Fewest atoms in an update.", 1, 10**8)] = 200
    max_atoms: Annotated[int, About("Most atoms in an update.", 1, 10**8)] = 200_000
    threads: Annotated[int, About("Threads that compute; 0 takes half the cores.", 0, 256)] = 0
    cache_triangles: Annotated[
        int, About("Triangles kept, at about 30 bytes each.", 100_000, 10**8)
    ] = 6_000_000
    max_rings: Annotated[
        int, About("Most rings in the region of interest; 0 lets the budget decide.", 0, 10_000)
    ] = 0
    fade: Annotated[float, About("Width of the region's fading edge, in Å.", 0.1, 20)] = 3.0
    coarse_beyond: Annotated[
        bool, About("Draw a coarser surface beyond the region, even where a cartoon is shown.")
    ] = False


class FocusSettings(Section):
    """The zonal map, and how the focus follows the gaze."""

    cell_size: Annotated[float, About("Edge of a cell of the zonal map, in Å.", 1, 16)] = 2.0
    marker: Annotated[bool, About("Mark the focus.")] = True


class PlaybackSettings(Section):
    """Trajectories and ensembles."""

    steps_per_second: Annotated[float, About("Time steps a second at speed 1.", 0.01, 1000)] = 10.0
    interpolate: Annotated[bool, About("Move atoms smoothly between time steps.")] = True
    make_whole: Annotated[bool, About("Make molecules whole across the periodic box.")] = True
    fit: Annotated[bool, About("Fit every time step to the first.")] = False
    fit_atoms: Annotated[
        str, About("The selection that `fit` uses. With none, it uses the Cα and P atoms.")
    ] = ""
    smoothing: Annotated[
        int,
        About("Average so many time steps on each side into each; this also fits.", 0, SMOOTHEST),
    ] = 0
    follow_secondary: Annotated[
        bool, About("Compute the secondary structure anew for every time step.")
    ] = False


class TraceSettings(Section):
    """What `--trace` records."""

    visible_triangles: Annotated[
        bool, About("Count the surface triangles that reach a pixel, which slows the frames.")
    ] = False


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    """All settings, by section."""

    frame: FrameSettings = FrameSettings()
    surface: SurfaceSettings = SurfaceSettings()
    focus: FocusSettings = FocusSettings()
    playback: PlaybackSettings = PlaybackSettings()
    lighting: LightingSettings = LightingSettings()
    stereo: StereoSettings = StereoSettings()
    window: WindowSettings = WindowSettings()
    headset: HeadsetSettings = HeadsetSettings()
    panel: PanelSettings = PanelSettings()
    maps: MapSettings = MapSettings()
    simulation: SimulationSettings = SimulationSettings()
    trace: TraceSettings = TraceSettings()
