"""The methods of `Viewer` that follow from the declarations in `vrmol/commands`.

Do not edit: `python docs/make_reference.py` writes this file.
"""

from collections.abc import Mapping, Sequence
from types import EllipsisType
from typing import Any, Literal

from numpy.typing import ArrayLike

from vrmol.api.answers import CameraState
from vrmol.api.arguments import FilePath
from vrmol.api.running_viewer import RunningViewer
from vrmol.commands.comparing import FitReport
from vrmol.scene.atom_table import AtomTable


class DeclaredMethods(RunningViewer):
    """One method for each action. An argument that is left at `...` changes nothing."""

    def add_plot(
        self,
        kind: Literal[
            "rmsd", "gyration", "distance", "angle", "dihedral", "contacts", "rmsf", "plddt"
        ],
        selection: str | None = None,
        fit: str | None = None,
        partners: str | None = None,
        measurement: int | None = None,
        label: str = "",
    ) -> None:
        """Plots a quantity over time or for each residue. It fills in the background.

        Args:
            kind: `rmsf` and `plddt` are for each residue, and the rest over time.
            selection: The atoms; None is those that suit the kind.
            fit: RMSD and RMSF fit on these; None is `selection`.
            partners: Only contacts with these; None is all others.
            measurement: Its place in the scene's list; None is the last of this kind.
            label: The title; with none, it is named after its atoms.
        """
        self._call(
            "add_plot",
            kind=kind,
            selection=selection,
            fit=fit,
            partners=partners,
            measurement=measurement,
            label=label,
        )

    def atoms(self, selection: str = "all") -> AtomTable:
        """The atoms of a selection at this time step, with their coordinates where they stand.

        Args:
            selection: Hidden atoms count too.
        """
        return self._call("atoms", selection=selection)

    def center(
        self, selection: str | None = None, *, zoom: bool = False, orient: bool = False
    ) -> None:
        """Turns about some atoms from now on.

        Args:
            selection: None is the scene's selection.
            zoom: Also fills the view with them.
            orient: Also turns their longest axis across the view.
        """
        self._call("center", selection=selection, zoom=zoom, orient=orient)

    def change_settings(self, values: Mapping[str, Any]) -> None:
        """Changes settings while the viewer runs.

        Args:
            values: By key, such as `stereo.mode`.
        """
        self._call("change_settings", values=values)

    def choose_pane(self, index: int) -> None:
        """Makes a pane the one that looks and, while the cameras are apart, the hands act on.

        Args:
            index: From 0, left to right.
        """
        self._call("choose_pane", index=index)

    def clear_colors(self) -> None:
        """Brings back the default colors."""
        self._call("clear_colors")

    def clear_torsions(self, structure: str | int) -> None:
        """Brings back the file's own angles.

        Args:
            structure: The structure's name or number.
        """
        self._call("clear_torsions", structure=structure)

    def close_map(self, map: str | int) -> None:
        """Closes a map's file. The last takes the look's isosurfaces and volumes with it.

        Args:
            map: The file's name or number.
        """
        self._call("close_map", map=map)

    def close_structure(self, structure: str | int) -> None:
        """Closes a structure, with its rules and measurements.

        Args:
            structure: The structure's name or number.
        """
        self._call("close_structure", structure=structure)

    def color_atoms(self, structure: str | int, colors: ArrayLike) -> None:
        """Gives each atom of a structure a color of its own, in place of the structure's rules.

        Args:
            structure: The structure's name or number.
            colors: Red, green and blue for each atom in turn. (N, 3), from 0 to 255, by the atoms'
                `index`.
        """
        self._call("color_atoms", structure=structure, colors=colors)

    def contacts(self, selection: str, partners: str | None = None) -> list[dict[str, Any]]:
        """The interactions of some atoms at this time step, as `vrmol contacts --json` lists
        them.

        Args:
            selection: The atoms.
            partners: Only those with these atoms; None is all others.
        """
        return self._call("contacts", selection=selection, partners=partners)

    def copy_structure(self, structure: str | int, name: str | None = None) -> None:
        """Opens a structure again, where it stands, as one that can be styled and moved by
        itself.

        Args:
            structure: The structure's name or number.
            name: Names the copy; None makes one up.
        """
        self._call("copy_structure", structure=structure, name=name)

    def end_morph(self, *, structure: str | int | None = None) -> None:
        """Gives a structure its own time steps back.

        Args:
            structure: The structure's name or number. None is all.
        """
        self._call("end_morph", structure=structure)

    def export_interactions(self, path: FilePath | None = None) -> None:
        """Saves the interactions that are shown as CSV, at this time step.

        Args:
            path: A file; None makes up a name in the working folder.
        """
        self._call("export_interactions", path=path)

    def export_plot(self, path: FilePath | None = None, index: int = -1) -> None:
        """Saves a plot as CSV, PNG or SVG, once it has filled.

        Args:
            path: Its suffix chooses the format; None makes up a CSV's name.
            index: In the scene's list; -1 is the last.
        """
        self._call("export_plot", path=path, index=index)

    def forget_kept(self) -> None:
        """Drops what is kept of missing files, and of atoms that no longer match."""
        self._call("forget_kept")

    def forget_view(self, name: str | None) -> None:
        """Removes a stored view.

        Args:
            name: None removes them all.
        """
        self._call("forget_view", name=name)

    def keep_atoms(self, structure: str | int, selection: str) -> None:
        """Removes all other atoms from a structure, but not from its file. The rest are numbered
        anew, so its measurements, picks and plots go.

        Args:
            structure: The structure's name or number.
            selection: The atoms that stay, evaluated in this structure alone.
        """
        self._call("keep_atoms", structure=structure, selection=selection)

    def link_cameras(self, linked: bool) -> None:
        """Gives all panes one view, or lets each keep its own until it is the active one.

        Args:
            linked: False sets them apart.
        """
        self._call("link_cameras", linked=linked)

    def morph(self, moving: int | str, target: int | str, steps: int = 30) -> None:
        """Superposes a structure, and plays it into another's conformation. Two whole structures
        that have been superposed already keep that fit.

        Args:
            moving: A structure's number, or a selection within one structure, such as its name.
            target: Likewise, of the one whose conformation it takes.
            steps: How many time steps, with both ends.
        """
        self._call("morph", moving=moving, target=target, steps=steps)

    def move_view(self, name: str, place: int) -> None:
        """Puts a stored view at another place in their order, which a film follows.

        Args:
            name: The view's.
            place: From 0.
        """
        self._call("move_view", name=name, place=place)

    def next_colors(self) -> None:
        """Goes through the schemes, and then back to the default colors."""
        self._call("next_colors")

    def next_lens(self) -> None:
        """Steps through the lenses."""
        self._call("next_lens")

    def next_look(self) -> None:
        """Steps through the ready-made looks."""
        self._call("next_look")

    def next_view(self, steps: int = 1) -> None:
        """Goes to the stored view after the last one that was recalled or stored.

        Args:
            steps: Negative goes back.
        """
        self._call("next_view", steps=steps)

    def nudge_level(
        self, steps: float, *, map: str | int | tuple[str | int, int] | None = None
    ) -> None:
        """Steps a map's level away from its background, or back.

        Args:
            steps: Each is a tenth.
            map: The map; None is the current one. A file's name or number, or that and the place of
                a map in it.
        """
        self._call("nudge_level", steps=steps, map=map)

    def open_aligned_error(self, structure: str | int, path: FilePath | None) -> None:
        """Gives a predicted structure its aligned error.

        Args:
            structure: The structure's name or number.
            path: A .json, .npz or .npy file. None takes it away.
        """
        self._call("open_aligned_error", structure=structure, path=path)

    def overlay_record(
        self, structure: str | int, molecule: int, pose: int = 0, record: int | None = None
    ) -> None:
        """Keeps one record of a file on show as a structure of its own, while others are stepped
        to.

        Args:
            structure: The name or number of the structure whose file has it.
            molecule: From 0.
            pose: From 0.
            record: Its number in the table, which then ends its name.
        """
        self._call(
            "overlay_record", structure=structure, molecule=molecule, pose=pose, record=record
        )

    def pan(self, x: float = 0.0, y: float = 0.0) -> None:
        """Moves the molecule across the view.

        Args:
            x: Å to the right.
            y: Å upwards.
        """
        self._call("pan", x=x, y=y)

    def pause_simulation(self, paused: bool) -> None:
        """Pauses or resumes a live simulation.

        Args:
            paused: False resumes it.
        """
        self._call("pause_simulation", paused=paused)

    def pin_focus(self, pinned: bool) -> None:
        """Holds the focus where it is, or lets it follow the gaze again.

        Args:
            pinned: False also lets go of a pinned site.
        """
        self._call("pin_focus", pinned=pinned)

    def pull(self, atom: str, target: tuple[float, float, float], hand: int = 0) -> None:
        """Ties an atom of a live simulation to a point. It lapses unless it is sent again and
        again.

        Args:
            atom: The atom to pull. A selection.
            target: In model space.
            hand: Each hand has one spring.
        """
        self._call("pull", atom=atom, target=target, hand=hand)

    def recall_view(self, name: str) -> None:
        """Goes to a stored view. Structures that were opened since stay as they are.

        Args:
            name: The view's.
        """
        self._call("recall_view", name=name)

    def recover(self, discard: bool = False) -> None:
        """Opens the unsaved work of a viewer that crashed, or throws it away.

        Args:
            discard: Throws it away.
        """
        self._call("recover", discard=discard)

    def redo(self) -> None:
        """Does again what the last undo took back."""
        self._call("redo")

    def release(self, hand: int | None = None) -> None:
        """Lets go of a pulled atom.

        Args:
            hand: None lets go with all.
        """
        self._call("release", hand=hand)

    def remove_measurement(self, index: int | None = None) -> None:
        """Removes a measurement or a label.

        Args:
            index: In the scene's list; None removes them all.
        """
        self._call("remove_measurement", index=index)

    def remove_plot(self, index: int | None = None) -> None:
        """Removes a plot, and cancels its filling.

        Args:
            index: In the scene's list; None removes them all.
        """
        self._call("remove_plot", index=index)

    def rename_structure(self, structure: str | int, name: str) -> None:
        """Gives a structure another name. Rules that were made with the old name no longer match
        it.

        Args:
            structure: The structure's name or number.
            name: One that no structure or stored selection has.
        """
        self._call("rename_structure", structure=structure, name=name)

    def rename_view(self, name: str, new_name: str) -> None:
        """Gives a stored view another name.

        Args:
            name: The view's.
            new_name: One that no other view has.
        """
        self._call("rename_view", name=name, new_name=new_name)

    def run_console(self, text: str) -> str:
        """Follows PyMOL's commands, as one step to undo. Gives what the console prints. Of
        several lines, one that cannot be followed is skipped with a warning.

        Args:
            text: Such as `show sticks, organic; zoom organic`, or `@figure.pml`.
        """
        return self._call("run_console", text=text)

    def save_complex(self, path: FilePath | None = None) -> None:
        """Saves all visible structures, such as a receptor and a pose, as one PDB or mmCIF file.

        Args:
            path: A file; None makes up a name in the working folder.
        """
        self._call("save_complex", path=path)

    def save_profile(self, path: FilePath | None = None) -> None:
        """Writes the settings that are in use.

        Args:
            path: A .toml file; None makes up a name.
        """
        self._call("save_profile", path=path)

    def save_structure(
        self, path: FilePath | None = None, *, structure: str | int | None = None
    ) -> None:
        """Saves a structure as PDB or mmCIF: this time step, with its edits, where it stands.

        Args:
            path: A file; None makes up a name in the working folder.
            structure: None is the selection's structure, or else the first.
        """
        self._call("save_structure", path=path, structure=structure)

    def seek(self, time_step: int) -> None:
        """Goes to a time step, which wraps around either end.

        Args:
            time_step: From 0.
        """
        self._call("seek", time_step=time_step)

    def set_aligned_error_origin(
        self, structure: str | int, origin: Literal["focus", "selection"]
    ) -> None:
        """Chooses what the `pae` colors of a structure are relative to.

        Args:
            structure: The structure's name or number.
            origin: The selection stays as the gaze moves.
        """
        self._call("set_aligned_error_origin", structure=structure, origin=origin)

    def set_camera(self, camera: CameraState | None = None) -> None:
        """Goes to a view.

        Args:
            camera: None frames the whole scene.
        """
        self._call("set_camera", camera=camera)

    def set_interaction_kinds(self, kinds: Sequence[str]) -> None:
        """Chooses which kinds of interaction are shown, in the site lens too.

        Args:
            kinds: Some of hydrogen-bond, salt-bridge, pi-stacking, cation-pi, halogen-bond, metal,
                hydrophobic, water-bridge.
        """
        self._call("set_interaction_kinds", kinds=kinds)

    def set_level(
        self, level: float | str | None, *, map: str | int | tuple[str | int, int] | None = None
    ) -> None:
        """Sets a map's contour level.

        Args:
            level: None brings back the starting level. Such as 0.03 or "1.5sigma".
            map: The map; None is the current one. A file's name or number, or that and the place of
                a map in it.
        """
        self._call("set_level", level=level, map=map)

    def set_look(
        self,
        *,
        hydrogens: bool | EllipsisType | None = ...,
        water: bool | EllipsisType = ...,
        surface_opacity: float | EllipsisType = ...,
        glycan_symbols: bool | EllipsisType = ...,
    ) -> None:
        """Sets what all representations of the active pane share.

        Args:
            hydrogens: None suits each file.
            water: Shows water and bulk ions.
            surface_opacity: Of a surface with none of its own.
            glycan_symbols: The default look draws a protein's glycans as SNFG symbols.
        """
        self._call(
            "set_look",
            hydrogens=hydrogens,
            water=water,
            surface_opacity=surface_opacity,
            glycan_symbols=glycan_symbols,
        )

    def set_map_columns(self, columns: Sequence[str], *, map: str | int | None = None) -> None:
        """Makes the map of a reflection file from other columns. Its level and style start anew.

        Args:
            columns: F, PHI and perhaps a weight; none lets vrmol choose.
            map: The file's name or number; None is that of the current map.
        """
        self._call("set_map_columns", columns=columns, map=map)

    def set_map_style(
        self,
        *,
        map: str | int | tuple[str | int, int] | None = None,
        visible: bool | EllipsisType | None = ...,
        form: Literal["auto", "solid", "mesh"] | EllipsisType = ...,
        color: str | EllipsisType | None = ...,
        negative_color: str | EllipsisType | None = ...,
        opacity: float | EllipsisType | None = ...,
        transfer: str | EllipsisType = ...,
        knots: str | EllipsisType = ...,
    ) -> None:
        """Sets how a map is drawn. A preset drops the control points, unless new ones come with
        it.

        Args:
            map: The map; None is the current one. A file's name or number, or that and the place of
                a map in it.
            visible: None suits the map.
            form: Of its isosurface.
            color: None suits the map.
            negative_color: Of the negative contour.
            opacity: From 0 to 1.
            transfer: A preset, or `auto`.
            knots: Control points, in place of a preset. Such as "1:blue:0 3:white:0.4".
        """
        self._call(
            "set_map_style",
            map=map,
            visible=visible,
            form=form,
            color=color,
            negative_color=negative_color,
            opacity=opacity,
            transfer=transfer,
            knots=knots,
        )

    def set_maps(
        self,
        *,
        current: str | int | tuple[str | int, int] | EllipsisType | None = ...,
        coloring: str | int | tuple[str | int, int] | EllipsisType | None = ...,
        ramp: str | EllipsisType = ...,
        zone: float | EllipsisType | None = ...,
        blobbiness: float | EllipsisType = ...,
        by_residue: bool | EllipsisType = ...,
    ) -> None:
        """Sets what all maps and fields share.

        Args:
            current: What a command that names no map acts on. A file's name or number, or that and
                the place of a map in it.
            coloring: The map behind the scheme `map`. A file's name or number, or that and the
                place of a map in it.
            ramp: The colors of a field on a surface. Such as "1:blue:0 3:white:0.4".
            zone: Å around a show's atoms; 0 is no limit.
            blobbiness: Of the density that atoms make.
            by_residue: One blob for each residue.
        """
        self._call(
            "set_maps",
            current=current,
            coloring=coloring,
            ramp=ramp,
            zone=zone,
            blobbiness=blobbiness,
            by_residue=by_residue,
        )

    def set_panes(self, count: int) -> None:
        """Splits the view. A new pane starts with the active one's look, and the last close
        first.

        Args:
            count: From 1 to 4.
        """
        self._call("set_panes", count=count)

    def set_playback(
        self,
        *,
        playing: bool | EllipsisType = ...,
        speed: float | EllipsisType = ...,
        loop: bool | EllipsisType = ...,
    ) -> None:
        """Plays or pauses time.

        Args:
            playing: False pauses.
            speed: Negative plays backwards.
            loop: Starts again at the end.
        """
        self._call("set_playback", playing=playing, speed=speed, loop=loop)

    def set_structure(
        self,
        structure: str | int,
        *,
        visible: bool | EllipsisType = ...,
        assembly: str | int | EllipsisType | None = ...,
        trajectories: FilePath | Sequence[FilePath] | EllipsisType = ...,
        transform: ArrayLike | EllipsisType | None = ...,
    ) -> None:
        """Shows, hides, assembles or moves a structure, or gives it trajectories.

        Args:
            structure: The structure's name or number.
            visible: False hides it.
            assembly: None is the file's own atoms.
            trajectories: In place of those that it has.
            transform: A rigid 4×4 from its file to model space.
        """
        self._call(
            "set_structure",
            structure=structure,
            visible=visible,
            assembly=assembly,
            trajectories=trajectories,
            transform=transform,
        )

    def set_style(
        self,
        *,
        background: str | EllipsisType = ...,
        orthographic: bool | EllipsisType = ...,
        slab: tuple[float, float] | EllipsisType | None = ...,
        light: tuple[float, float, float] | EllipsisType = ...,
        field_of_view: float | EllipsisType | None = ...,
        picture_size: tuple[int, int] | EllipsisType | None = ...,
    ) -> None:
        """Sets what all panes share.

        Args:
            background: A color.
            orthographic: Draws without perspective.
            slab: Front and back, in Å behind the center.
            light: The direction towards the light.
            field_of_view: Degrees from top to bottom. None is the screen's true angle.
            picture_size: Width and height, for `vrmol render` with no size.
        """
        self._call(
            "set_style",
            background=background,
            orthographic=orthographic,
            slab=slab,
            light=light,
            field_of_view=field_of_view,
            picture_size=picture_size,
        )

    def set_value_ramp(
        self,
        *,
        ramp: str | EllipsisType = ...,
        span: tuple[float, float] | EllipsisType | None = ...,
        title: str | EllipsisType = ...,
    ) -> None:
        """Chooses how the scheme `values` turns numbers into colors.

        Args:
            ramp: One of blue-red, red-blue, white-red, viridis, rainbow; colors, as `white red`; or
                points, as `0:white 5:red`.
            span: The values at its ends; None suits them.
            title: Of the legend.
        """
        self._call("set_value_ramp", ramp=ramp, span=span, title=title)

    def show_cell(self, shown: bool = True, *, structure: str | int | None = None) -> None:
        """Outlines a crystal's unit cell, or a simulation's periodic box.

        Args:
            shown: False takes the outline away.
            structure: The structure's name or number. None is every structure.
        """
        self._call("show_cell", shown=shown, structure=structure)

    def show_cell_block(
        self, counts: tuple[int, int, int] | None = (1, 1, 1), *, structure: str | int | None = None
    ) -> None:
        """Fills a block of unit cells with copies, in place of a structure's assembly or mates.

        Args:
            counts: Cells along a, b and c. None takes the copies away.
            structure: The structure's name or number. None is every structure.
        """
        self._call("show_cell_block", counts=counts, structure=structure)

    def show_hydrogen_bonds(self, around: str | None) -> None:
        """Shows the hydrogen bonds of some atoms.

        Args:
            around: None hides them.
        """
        self._call("show_hydrogen_bonds", around=around)

    def show_mates(
        self, distance: float | None = 5.0, *, structure: str | int | None = None
    ) -> None:
        """Shows the symmetry mates that come near a structure, in place of its assembly or
        block.

        Args:
            distance: In Å, from atom to atom. None takes them away.
            structure: The structure's name or number. None is every structure.
        """
        self._call("show_mates", distance=distance, structure=structure)

    def show_ncs_copies(self, shown: bool = True, *, structure: str | int | None = None) -> None:
        """Completes the asymmetric unit with the copies that MTRIX records ask for.

        Args:
            shown: False takes them away.
            structure: The structure's name or number. None is every structure.
        """
        self._call("show_ncs_copies", shown=shown, structure=structure)

    def show_record(self, structure: str | int, molecule: int, pose: int | None = None) -> None:
        """Shows another molecule or pose of a file. A molecule takes its measurements away with
        it.

        Args:
            structure: The structure's name or number.
            molecule: From 0.
            pose: From 0. It is the scene's time step; None leaves that alone.
        """
        self._call("show_record", structure=structure, molecule=molecule, pose=pose)

    def stop_plot(self, index: int = -1, *, stopped: bool = True) -> None:
        """Cancels the filling of a plot, which keeps what it has.

        Args:
            index: In the scene's list; -1 is the last.
            stopped: False fills it again.
        """
        self._call("stop_plot", index=index, stopped=stopped)

    def store_view(self, name: str | None = None) -> None:
        """Stores the look, the camera, the lens and the time step under a name, to be recalled.

        Args:
            name: One that is taken is replaced; None makes one up.
        """
        self._call("store_view", name=name)

    def superpose(
        self,
        moving: int | str,
        target: int | str,
        by: Literal["structure", "sequence"] = "structure",
        cutoff: float | None = None,
        *,
        move: bool = True,
    ) -> FitReport:
        """Moves one structure onto another, as a step to undo, and reports the fit.

        Args:
            moving: A structure's number, or a selection within one structure, such as its name.
            target: Likewise, of the one that stays.
            by: What pairs the residues.
            cutoff: Å beyond which a pair is an outlier. None suits the fit; inf keeps all.
            move: False only reports.
        """
        return self._call(
            "superpose", moving=moving, target=target, by=by, cutoff=cutoff, move=move
        )

    def turn(self, x: float = 0.0, y: float = 0.0, z: float = 0.0) -> None:
        """Turns the molecule about the center of the view: about x, then y, then z.

        Args:
            x: Degrees about the axis to the right.
            y: Degrees about the axis upwards.
            z: Degrees about the axis towards the viewer.
        """
        self._call("turn", x=x, y=y, z=z)

    def undo(self) -> None:
        """Takes back the last change, whoever made it."""
        self._call("undo")

    def zoom(self, factor: float) -> None:
        """Makes the molecule larger or smaller.

        Args:
            factor: 2 doubles its size, and 0.5 halves it.
        """
        self._call("zoom", factor=factor)
