"""Makes guide/gallery.md and its pictures: `python docs/make_gallery.py FOLDER [NAME...]`.

FOLDER holds the files that the pictures name, at any depth and compressed or not. With NAMEs, only
those pictures are drawn again. To add one, add a `Picture` to `SECTIONS`.
"""

import argparse
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent
SIZE = "720x540"
LARGEST_BYTES = 150_000


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    files: str  # Identifiers or file names, with spaces between them.
    options: str = ""

    def arguments(self, files: list[str], output: str) -> list[str]:
        return ["render", *files, *shlex.split(self.options), "--size", SIZE, "-o", output]


WHITE = "--background white"
SECTIONS = {
    "With no options": [
        Picture("haemoglobin", "A complex: haemoglobin with its haems.", "4HHB"),
        Picture("trna", "A nucleic acid: yeast tRNA-Phe.", "1EHZ", WHITE),
        Picture("predicted", "A predicted model, by confidence.", "AF-V9WDR2-F1"),
        Picture("ligand", "A lone ligand: imatinib.", "imatinib.mol2", WHITE),
    ],
    "Binding sites": [
        Picture("site", "Donepezil in acetylcholinesterase.", "1EVE", f"--site 'resn E20' {WHITE}"),
        Picture("tour", "Amprenavir in HIV-1 protease.", "example:1hpv", f"--site ligand {WHITE}"),
    ],
    "Surfaces": [
        Picture(
            "focus",
            "The surface where you look, and the cartoon elsewhere.",
            "1TII",
            "--focus 'chain D and resi 7'",
        ),
        Picture(
            "glass",
            "A transparent surface over a cartoon.",
            "1UBQ",
            f"--show surface --show cartoon --opacity 0.35 {WHITE}",
        ),
        Picture(
            "hydrophobicity",
            "The greasy belt of a membrane protein, maltoporin.",
            "1AF6",
            f"--show surface:protein --color hydrophobicity --turn 90 0 0 {WHITE}",
        ),
    ],
    "Atoms": [
        Picture("groel", "GroEL and GroES, a shade for each chain.", "1AON", "--show spheres"),
        Picture(
            "dna", "B-DNA drawn with sprites.", "1BNA", f"--show sprites --color element {WHITE}"
        ),
        Picture(
            "pocket",
            "A haem and the side chains around it.",
            "4HHB",
            "--show 'cartoon:chain A' --show 'ball-stick:chain A and ligand' "
            "--show 'sticks:chain A and resi 43+58+87' --zoom 'chain A and ligand' --turn 0 60 0",
        ),
    ],
    "Folds": [
        Picture(
            "porin",
            "One barrel of maltoporin, from its N terminus to its C terminus.",
            "1AF6",
            "--show 'cartoon:chain A' --color rainbow",
        ),
        Picture(
            "helices",
            "Helical impostors, by secondary structure.",
            "1TII",
            f"--show helices --color secondary {WHITE}",
        ),
        Picture("tube", "Lysozyme as a tube, by B-factor.", "1AKI", "--show tube --color bfactor"),
    ],
    "Maps and fields": [
        Picture(
            "crystal-map",
            "Retinal in the 2Fo-Fc map of rhodopsin.",
            "3pqr.pdb 3pqr.ccp4",
            "--show 'sticks:resname RET or (chain A and resi 296)' "
            "--show 'isosurface:resname RET or (chain A and resi 296)' --level 1sigma",
        ),
        Picture(
            "potential", "The Coulomb potential on lysozyme.", "1AKI", f"--color potential {WHITE}"
        ),
        Picture(
            "chain-complex",
            "After TexMol's figure 2: a chain as impostors, in the density of its side chains.",
            "1UBQ",
            "--show backbone --show 'volume:protein and not backbone' --color residue "
            "--transfer density",
        ),
        Picture(
            "ribosome-atoms",
            "After TexMol's figure 3: a ribosome as the density of its atoms, by chain.",
            "4V6X",
            "--show volume --color chain --set maps.field_voxels=8000000",
        ),
        Picture(
            "ribosome-residues",
            "The same from its residues, and a little smoother.",
            "4V6X",
            "--show volume --color chain --density-of residues --blobbiness -2 "
            "--set maps.field_voxels=4000000",
        ),
        Picture(
            "linked-views",
            "After TexMol's figure 8: linked views of haemoglobin, with mean curvature on an "
            "isosurface, and hydrophobicity on its atoms with the haems in black.",
            "4HHB",
            "--show 1=isosurface --blobbiness -1 --color 1=curvature --show 2=spheres "
            f"--color 2=hydrophobicity --color '2=black:resname HEM' {WHITE}",
        ),
    ],
    "Crystals and glycans": [
        Picture(
            "packing", "One cell of opsin's crystal.", "3PQR", "--cells 1 --cell --show cartoon"
        ),
        Picture(
            "glycans",
            "The glycans of an antibody.",
            "1IGY",
            "--show snfg --show 'cartoon:chain B+D and resi 250-360'",
        ),
    ],
    "Assemblies": [
        Picture(
            "capsid",
            "The 180 subunits of rice yellow mottle virus.",
            "1F2N",
            "--assembly 1 --show residues",
        ),
        Picture(
            "motor", "A flagellar motor and its hook.", "7CGO", f"--show spheres:polymer {WHITE}"
        ),
    ],
}

INTRODUCTION = """\
# Gallery

Each picture is made by the command under it. [Looks](looks.md) explains the options, and
`python docs/make_gallery.py FOLDER` makes this page from a folder that holds the files.
"""
CREDITS = """\
## Credits

The four-character identifiers are entries of the [wwPDB](https://www.wwpdb.org) (CC0), whose pages
name their authors. AF-V9WDR2-F1 is from the [AlphaFold database](https://alphafold.ebi.ac.uk)
(DeepMind and EMBL-EBI, CC BY 4.0). `imatinib.mol2` is from the test data of chemfiles (CC0).
"""


def find(folder: Path, name: str) -> str:
    if name.startswith("example:"):
        return name
    found = (path for path in folder.rglob("*") if path.name.lower().startswith(name.lower()))
    path = max(found, default=None)
    if path is None:
        raise SystemExit(f"{folder} holds no file for {name}")
    return str(path)


def draw(picture: Picture, folder: Path) -> None:
    """Stores the picture with a palette, to keep the repository small."""
    with tempfile.TemporaryDirectory() as scratch:
        drawn = str(Path(scratch) / "picture.png")
        files = [find(folder, name) for name in picture.files.split()]
        subprocess.run(
            [sys.executable, "-m", "vrmol", *picture.arguments(files, drawn)], check=True
        )
        with Image.open(drawn) as opened:
            image = opened.convert("RGB")
    path = DOCS / "images" / f"{picture.name}.png"
    path.parent.mkdir(exist_ok=True)
    for colours in (256, 192, 128, 96, 64):
        image.quantize(colours, Image.Quantize.MAXCOVERAGE, kmeans=200).save(path, optimize=True)
        if path.stat().st_size < LARGEST_BYTES:
            return
    raise SystemExit(f"{path} does not fit in {LARGEST_BYTES} bytes")


def page() -> str:
    parts = [INTRODUCTION]
    for title, pictures in SECTIONS.items():
        parts.append(f"## {title}\n")
        for picture in pictures:
            words = picture.arguments(picture.files.split(), f"{picture.name}.png")
            command = " ".join(f'"{word}"' if " " in word else word for word in words)
            image = f"![{picture.caption}](../images/{picture.name}.png)"
            parts.append(f"{picture.caption}\n\n{image}\n\n```sh\nvrmol {command}\n```\n")
    return "\n".join([*parts, CREDITS])


def main() -> None:
    pictures = {picture.name: picture for each in SECTIONS.values() for picture in each}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(pictures):
        parser.error(f"no picture is called {', '.join(sorted(unknown))}")
    for name in arguments.names or pictures:
        draw(pictures[name], arguments.folder)
    (DOCS / "guide" / "gallery.md").write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
