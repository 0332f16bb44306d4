"""The words that read and write files."""

import re
from pathlib import Path

import numpy as np

from vrmol.commands.looks import SetStyle
from vrmol.commands.maps import OpenMap, SetMapStyle
from vrmol.commands.structures import Open, SetSource
from vrmol.core.errors import InputError
from vrmol.model.subset import subset_structure
from vrmol.pml.folder import MOST_FETCHED
from vrmol.pml.interpreter import IncludeScript
from vrmol.pml.new_objects import keep_atoms, legal_name, style_as_loaded, zoom_on_new
from vrmol.pml.selecting import names_matching, select, select_some
from vrmol.pml.statements import NO_PYTHON
from vrmol.pml.view import USUAL_SIZE
from vrmol.pml.vocabulary import number, word
from vrmol.pml.workspace import Output, Workspace

_SCRIPT_SUFFIX = ".pml"  # Not imported, since the panel imports this module and no file reader.
_SCENE_SUFFIXES = (".vrmol", ".vrmolz")
_SESSION_SUFFIXES = (".pse", ".psw", ".pze")
_SIDES = 16, 8192  # Pixels: the least and the most.
_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}


def open_files(space: Workspace) -> list[str]:
    """The files that the scene has open."""
    paths = [path for each in space.scene.sources for path in (each.path, *each.trajectories)]
    return paths + [each.path for each in space.scene.maps.sources]


@word("load")
def load(
    space: Workspace, filename: str, object: str = "", state: int = 0, format: str = ""
) -> None:
    """Opens a structure, a trajectory, a map or another script, by what the file holds."""
    suffix = Path(filename).suffix.lower()
    if suffix in (".py", ".pym", ".pyc", ".pkl"):
        raise InputError(NO_PYTHON)
    if suffix in _SESSION_SUFFIXES + _SCENE_SUFFIXES:
        raise InputError("a PyMOL session is not read, and a scene opens by itself")
    path = space.folder.to_read(filename)
    if suffix == _SCRIPT_SUFFIX:
        raise IncludeScript(path)
    open_path(space, path, object)


def open_path(space: Workspace, path: Path, name: str = "", assembly: str | None = None) -> None:
    """Opens a file of any kind under a name, with the look that PyMOL gives it."""
    from vrmol.formats.compression import format_stem
    from vrmol.formats.inputs import is_bare_topology
    from vrmol.formats.maps.recognise import is_map
    from vrmol.formats.trajectory import is_trajectory

    own = legal_name(name or format_stem(path))
    if is_trajectory(path) or own in space.notes.topologies:
        _add_trajectory(space, path, name)
    elif is_map(path):
        space.flush()
        space.do(OpenMap(str(path)), SetMapStyle((space.scene.maps.opened, 0), visible=False))
        space.notes.maps[own] = space.scene.maps.sources[-1].number
        for each in space.objects:
            if each.scene_shown is None and not each.reps:  # A cube has brought its atoms.
                style_as_loaded(space, each)
    elif is_bare_topology(path):
        space.notes.topologies[own] = path
    else:
        _open_structure(space, Open(str(path), assembly=assembly, name=own))


def _open_structure(space: Workspace, command: Open) -> None:
    space.named.pop(command.name or "", None)
    space.store_names()
    space.do(command)
    new = space.objects[-1]
    style_as_loaded(space, new)
    zoom_on_new(space, [new])
    if new.name != command.name:
        space.remarks.append(f"{command.name} is taken, so this opens as {new.name}, not as states")


def _add_trajectory(space: Workspace, path: Path, name: str) -> None:
    waiting = space.notes.topologies
    if (own := name or next(reversed(waiting), "")) in waiting:
        _open_structure(space, Open(str(waiting[own]), (str(path),), name=own))
        del waiting[own]
        return
    names = names_matching(space, name or "*")
    if not (owners := [each for each in space.objects if each.name in names]):
        raise InputError("a trajectory needs a structure; load that first")
    source = owners[-1].member.source
    space.do(SetSource(source.number, trajectories=(*source.trajectories, str(path))))


@word("load_traj")
def load_traj(space: Workspace, filename: str, object: str = "") -> None:
    """Gives an object, or else the last one, the time steps of a trajectory."""
    _add_trajectory(space, space.folder.to_read(filename), object)


@word("fetch")
def fetch(space: Workspace, code: str, name: str = "", state: int = 0, type: str = "cif") -> None:
    """Opens PDB, AlphaFold or EMDB entries. `1hhoA` is one chain, and `type=pdb1` an assembly."""
    from vrmol.formats import fetch as archives

    if not (kind := re.fullmatch(r"(pdb|cif|mmcif|bcif|mmtf|emd)(\d*)", type.lower())):
        raise InputError(f"the archives that vrmol uses have no {type[:40]!r}")
    assembly = kind[2] or f"{space.notes.settings.get('assembly', 0):.0f}".lstrip("0") or None
    for each in code.split():
        parts = re.fullmatch(r"(\d\w{3})[_.:]?([A-Za-z0-9]{1,4})", each)
        entry, chain = parts.groups() if parts and kind[1] != "emd" else (each, "")
        prefix = "EMD-" * (kind[1] == "emd" and entry.isdecimal())
        if not (download := archives.identify(prefix + entry)):
            raise InputError(f"{each[:40]!r} is no PDB, AlphaFold or EMDB identifier")
        suffixes = ("pdb", "cif") if kind[1] == "pdb" else ("cif", "pdb")
        beside = (space.folder.working / f"{entry.lower()}.{suffix}" for suffix in suffixes)
        if (path := next((file for file in beside if file.is_file()), None)) is None:
            space.folder.fetched += 1
            if space.folder.fetched > MOST_FETCHED:
                raise InputError(f"a script fetches at most {MOST_FETCHED} entries")
            path = archives.fetch(download)
        space.folder.read.append(path)
        open_path(space, path, name or each, assembly)
        if chain and (kept := select(space, f"chain {chain}").get(space.objects[-1])) is not None:
            zoom_on_new(space, keep_atoms(space, space.objects[-1], kept))


@word("@", "run")
def run(space: Workspace, filename: str) -> None:
    """Follows another PyMOL script."""
    if (suffix := Path(filename).suffix.lower()) not in (_SCRIPT_SUFFIX, ".txt", ".log", ""):
        raise InputError(NO_PYTHON if suffix.startswith(".py") else "a script's name ends in .pml")
    path = space.folder.path_of(filename + _SCRIPT_SUFFIX)
    raise IncludeScript(
        space.folder.to_read(filename if suffix or not path.is_file() else str(path))
    )


@word("quit", "abort")
def quit_script(space: Workspace, code: int = 0) -> None:
    """Ends the script. The viewer stays open."""
    raise IncludeScript(None)


@word("cd")
def cd(space: Workspace, dir: str = "~") -> None:
    """Changes the folder that names are relative to. A script still writes only below its own."""
    try:
        is_folder = (path := space.folder.path_of(dir)).is_dir()
    except OSError:
        is_folder = False
    if not is_folder:
        raise InputError(f"{dir[:200]}: no such folder")
    space.folder.working = path


@word("pwd")
def pwd(space: Workspace) -> str:
    """Prints the folder that names are relative to."""
    return str(space.folder.working)


def _size(space: Workspace, width: float, height: float) -> tuple[int, int]:
    """A side that is not given follows from the viewport's shape."""
    across, up = space.scene.style.picture_size or USUAL_SIZE
    if width <= 0:
        width = height * across / up if height > 0 else across
    size = round(width), round(height if height > 0 else width * up / across)
    if not all(_SIDES[0] <= side <= _SIDES[1] for side in size):
        raise InputError(f"a side has {_SIDES[0]} to {_SIDES[1]} pixels, not {size[0]}x{size[1]}")
    return size


@word("viewport", quiet=True)
def viewport(space: Workspace, width: float = -1, height: float = -1) -> str:
    """Sets the size of pictures. The window stays as it is."""
    size = _size(space, width, height)
    space.do(SetStyle(picture_size=size))
    space.notes.ray_size = space.notes.last_size = None
    return f"Pictures are {size[0]}x{size[1]}."


@word("ray", "draw")
def ray(space: Workspace, width: float = 0, height: float = 0) -> None:
    """Sets the size of the next `png`. Every picture is drawn at full quality."""
    space.notes.ray_size = space.notes.last_size = _size(space, width, height)


@word("png")
def png(
    space: Workspace, filename: str, width: str = "0", height: str = "0", dpi: float = -1
) -> None:
    """Saves a picture. A side is in pixels, or with `dpi` in cm or in."""

    def pixels(text: str) -> float:
        if (unit := text[-2:].lower()) in _PER_INCH and dpi > 0:
            return number(text[:-2]) * dpi / _PER_INCH[unit]
        return number(text.removesuffix("px"))

    notes, sides = space.notes, (pixels(width), pixels(height))
    size = notes.ray_size if notes.ray_size and max(sides) <= 0 else _size(space, *sides)
    name = filename if filename.lower().endswith(".png") else f"{filename}.png"
    path = space.folder.to_write(name, open_files(space))
    opaque = notes.settings.get("ray_opaque_background", -1)
    opaque = notes.settings.get("opaque_background", 1) if opaque < 0 else opaque
    space.flush()
    space.outputs.append(Output(space.place, space.folder, path, space.scene, size, not opaque))
    notes.ray_size, notes.last_size = None, size


@word("save")
def save(space: Workspace, filename: str, selection: str = "all") -> str | None:
    """Saves atoms as .pdb or .cif, a picture as .png, or the scene as .vrmol, also for .pse."""
    from vrmol.formats.compression import format_suffix
    from vrmol.formats.structure_writer import write_structure, write_structures

    suffix = Path(filename).suffix.lower()
    if suffix == ".png":
        png(space, filename)
        return None
    if suffix in _SESSION_SUFFIXES + _SCENE_SUFFIXES:
        name = filename if suffix in _SCENE_SUFFIXES else filename[:-4] + _SCENE_SUFFIXES[0]
        path = space.folder.to_write(name, open_files(space))
        space.flush()
        space.outputs.append(Output(space.place, space.folder, path, space.scene))
        if name != filename:
            space.remarks.append(f"vrmol writes no PyMOL session, so this saves {path.name}")
        return None
    if format_suffix(Path(filename)) not in (".pdb", ".ent", ".cif", ".mmcif"):
        raise InputError("only pictures (.png), structures (.pdb, .cif) and scenes are written")
    chosen = select_some(space, selection)
    path = space.folder.to_write(filename, open_files(space))
    parts = [
        (subset_structure(own.structure, mask), own.points(mask).astype(np.float32))
        for own, mask in chosen.items()
    ]
    if len(parts) == 1:
        write_structure(path, *parts[0])
    else:
        write_structures(path, parts)
    return f"Saved {path}"
