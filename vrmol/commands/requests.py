"""What a user can ask of the running viewer besides a change to the scene."""

from typing import Annotated, Any

from vrmol.commands.base import Declared, Request, Result
from vrmol.scene.camera import Vector
from vrmol.scene.picks import AtomRef, Selection, source_of
from vrmol.scene.state import Scene


class OpenFiles(Request[None]):
    """Opens files or identifiers as the command line would."""

    arguments: Annotated[tuple[str, ...], "Paths or identifiers."]


class ChangeSettings(Request[None]):
    """Changes settings while the viewer runs."""

    values: Annotated[dict[str, Any], "By key, such as `stereo.mode`."]


class Snapshot(Request[None]):
    """Saves what the display shows."""

    path: Annotated[str | None, "A PNG file; None makes up a name."] = None
    settled: Annotated[bool, "Waits until the scene is wholly on the display."] = False


class SavePicture(Request[None]):
    """Draws the present view at full quality, with no overlay, while the frames go on."""

    path: Annotated[str | None, "A PNG file; None makes up a name."] = None
    size: Annotated[tuple[int, int] | None, "Width and height; None is the usual size."] = None
    transparent: Annotated[bool, "Leaves the background clear."] = False


class Undo(Request[None]):
    """Takes back the last change, whoever made it."""

    drag: Annotated[int | None, "Only if it is the batch with this number, and for good."] = None


class Redo(Request[None]):
    """Does again what the last undo took back."""


class Quit(Request[None]):
    """Ends the viewer."""


class SaveScene(Request[None]):
    """Saves the scene, with the present view."""

    path: Annotated[
        str | None,
        "A .vrmol file, or .vrmolz to hold its files too; None is the last one, or a new name.",
    ] = None


class LocateFile(Request[None]):
    """Says where a file is that the scene misses, and brings back what was kept of it."""

    path: Annotated[str, "The file. Other missing files are looked for beside it."]
    missing: Annotated[str | None, "The path that it replaces; None goes by its name."] = None


class Recover(Request[None]):
    """Opens the unsaved work of a viewer that crashed, or throws it away."""

    discard: Annotated[bool, "Throws it away."] = False


class SaveProfile(Request[None]):
    """Writes the settings that are in use."""

    path: Annotated[str | None, "A .toml file; None makes up a name."] = None


class LoaderRequest(Request[Result]):
    """Needs the atoms, so the main process hands it on to the loader."""


class Centre(LoaderRequest[None]):
    """Turns about some atoms from now on."""

    selection: Annotated[Selection | None, "None is the scene's selection."] = None
    zoom: Annotated[bool, "Also fills the view with them."] = False
    orient: Annotated[bool, "Also turns their longest axis across the view."] = False


class ShowSite(LoaderRequest[None]):
    """Pins the site lens on some atoms, and turns the view to the clearest line of sight."""

    selection: Annotated[Selection | None, "None is the scene's selection."] = None


class MeasureBetween(LoaderRequest[float]):
    """Adds a measurement between atoms that selections name. Gives it in Å or degrees."""

    selections: Annotated[tuple[str, ...], "Two to four, each of one atom."]
    label: Annotated[str, "Stands before the value."] = ""


class Export(LoaderRequest[None]):
    """Writes a file of what the scene shows."""

    path: Annotated[str | None, "A file; None makes up a name in the working folder."] = None


class SaveStructure(Export):
    """Saves a structure as PDB or mmCIF: this time step, with its edits, where it stands."""

    source: Annotated[int | None, "None is the selection's structure, or else the first."] = None

    def source_in(self, scene: Scene) -> int:
        """The number of the structure that is saved, in a scene that has one."""
        numbers = self.source, source_of(scene.selection), scene.sources[0].number
        return next(number for number in numbers if number is not None)


class ExportMeasurements(Export):
    """Saves the measurements as CSV, over all time steps."""


class ExportSurface(Export):
    """Saves the whole surface in its atoms' colours, as PLY, OBJ, STL or GLB."""


class Pull(LoaderRequest[None]):
    """Ties an atom of a live simulation to a point. It lapses unless it is sent again and again."""

    atom: Annotated[AtomRef, "The atom to pull."]
    target: Annotated[Vector, "In model space."]
    hand: Annotated[int, "Each hand has one spring."] = 0


class Release(LoaderRequest[None]):
    """Lets go of a pulled atom."""

    hand: Annotated[int | None, "None lets go with all."] = None


class PauseSimulation(LoaderRequest[None]):
    """Pauses or resumes a live simulation."""

    paused: Annotated[bool, "False resumes it."]


Action = Declared[object]
