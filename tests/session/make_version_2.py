"""Writes the scene that uses every field which version 2 has added. Give each new field a value."""

import shutil
import tempfile
from pathlib import Path

from msgspec.structs import replace

from tests.formats.compounds import compound, sdf
from tests.session.models import scene_of
from vrmol.commands.crystals import ShowCell, ShowCellBlock, ShowMates, ShowNcsCopies
from vrmol.commands.interactions import SetInteractionKinds, ShowInteractions
from vrmol.commands.looks import ColourAtoms, SetLook, SetShows, SetStyle
from vrmol.commands.maps import OpenMap, SetMapColumns, SetMapStyle
from vrmol.commands.measuring import Measure, NameSelection
from vrmol.commands.plots import AddPlot, StopPlot
from vrmol.commands.records import OverlayRecord, ShowRecord
from vrmol.commands.stored_views import StoreView
from vrmol.commands.structures import CopyStructure, KeepAtoms, Open, SetSource
from vrmol.commands.values import SetValueRamp, SetValues
from vrmol.commands.viewpoint import SetCamera, SetLens
from vrmol.model.interaction_kinds import KINDS
from vrmol.scene.camera import Camera
from vrmol.scene.comparisons import AlignedErrorFile, Comparison, MorphSteps
from vrmol.scene.picks import AtomRef, Matching, Picked
from vrmol.scene.state import Show
from vrmol.session.scene_file import save_scene
from vrmol.system.paths import EXAMPLES

SHIFT = ((1.0, 0.0, 0.0, 5.0), (0.0, 1.0, 0.0, 0.0), (0.0, 0.0, 1.0, 0.0), (0.0, 0.0, 0.0, 1.0))
PATH = Path(__file__).with_name("version-2.vrmol")


def write_library(folder):
    text = "".join(sdf(f"c{number}", *compound(number)) for number in (1, 2))
    (folder / "library.sdf").write_bytes(text.encode())
    (folder / "pae.json").write_bytes(b'{"pae": [[0]]}')


def main():
    with tempfile.TemporaryDirectory() as folder:
        (files := Path(folder, "files")).mkdir()
        write_library(files)
        scene = scene_of(
            Open(str(EXAMPLES["1hpv"])),
            Open(str(files / "library.sdf")),
            ShowRecord(1, 1),
            OverlayRecord(1, 0, 0),
            OpenMap(str(files / "blob.mrc")),
            SetMapColumns(("F", "PHI")),
            SetShows((Show("sticks", "byres index 30", 0, (("radius", 0.15),)),)),
            NameSelection("drug", Matching("resn 478", 0)),
            ShowInteractions(Matching("drug"), Matching("protein", 0)),
            SetInteractionKinds(KINDS[:2]),
            SetLens("site", 9.0, Picked(AtomRef(0, 30), "residue")),
            Measure((AtomRef(0, 30), AtomRef(1, 1))),
            AddPlot("rmsd", Matching("drug"), Matching("protein", 0), label="drift"),
            AddPlot("contacts", Picked(AtomRef(0, 30), "residue"), partners=Matching("drug")),
            *(AddPlot("distance"), StopPlot(0), StopPlot(1), StopPlot(2)),
            SetValues((0.5, 2.0), ("25", "27"), ("A", "B"), title="Score", source=0),
            SetValueRamp("white red", (0.0, 3.0)),
            *(SetStyle(background="white"), SetMapStyle(form="mesh"), SetCamera(Camera(radius=9))),
            *(CopyStructure(0, "part"), KeepAtoms(3, "resn 478"), ColourAtoms(3, bytes(105))),
            Measure((AtomRef(0, 1), AtomRef(0, 9)), "", "bonds", False, False, "#000000"),
            SetStyle(field_of_view=20.0, picture_size=(640, 480)),
            *(ShowCell(source=0), ShowMates(4.0, 0), ShowCellBlock((2, 1, 1), 3)),
            ShowNcsCopies(source=2),
            SetSource(
                3, comparison=Comparison(9, SHIFT, MorphSteps(5, 1, 2), "RMSD 1 Å", "unrelated")
            ),
            SetLook(glycan_symbols=False),
            *(StoreView("overview"), StoreView("pocket")),
        )
        first = replace(
            scene.sources[0], fit=True, make_whole=False, fit_atoms="chain A", smoothing=2
        )
        first = replace(first, aligned_error=AlignedErrorFile(str(files / "pae.json"), True, True))
        save_scene(Path(folder, PATH.name), replace(scene, sources=(first, *scene.sources[1:])))
        shutil.copy(Path(folder, PATH.name), PATH)


if __name__ == "__main__":
    main()
