"""The cartoon: ribbons for proteins, a thick backbone with bases for nucleic acids, dashed gaps."""

from dataclasses import replace

from vrmol.geometry.ribbon_mesh import TESSELLATIONS, piece_mesh
from vrmol.model.structure import ResidueKind
from vrmol.representations.bases import base_layers
from vrmol.representations.layer import BuiltLayer, LayerInput, Level
from vrmol.representations.splines import SplineStyle, gap_layers, spline_layer, traces


def _levels(errors: tuple[float, ...], kink_errors: tuple[float, ...]) -> tuple[Level, ...]:
    """`errors` hold for 99 pieces in 100. `kink_errors` are the largest that were found in some
    26,000 amino acids and 6,500 nucleotides, among them those of the ribosome 4V6X."""
    return tuple(
        Level(error, len(triangles), kink_error=kink_error, vertices=len(vertices))
        for (vertices, triangles), error, kink_error in zip(
            map(piece_mesh, TESSELLATIONS), errors, kink_errors, strict=True
        )
    )


_STYLES = {
    ResidueKind.PROTEIN: SplineStyle(
        painter="ribbon",
        sizes={
            "coil_radius": 0.26,
            "flat_thickness": 0.2,
            "helix_spread": 0.85,
            "strand_spread": 0.75,
            "arrow_spread": 1.45,
        },
        levels=_levels(
            (0.015, 0.04, 0.07, 0.09, 0.1, 0.125, 0.18, 0.32, 0.6, 1.6),
            (0.015, 0.065, 0.1, 0.13, 0.14, 0.19, 0.24, 0.36, 0.61, 1.75),
        ),
        half_width=1.7,
        area=4.5,
        shaped=True,
        oriented=True,
    ),
    ResidueKind.NUCLEIC: SplineStyle(
        painter="ribbon",
        sizes={"coil_radius": 0.65},
        levels=_levels(
            (0.02, 0.05, 0.09, 0.165, 0.19, 0.24, 0.32, 0.5, 0.95, 2.4),
            (0.02, 0.11, 0.17, 0.2, 0.24, 0.31, 0.46, 0.55, 0.95, 2.8),
        ),
        half_width=0.7,
        area=7.0,
    ),
}


def round_style(radius: float, widest: float) -> SplineStyle:
    """A round ribbon of a radius in Å, which a layer may widen up to `widest` Å."""
    model = _STYLES[ResidueKind.NUCLEIC]
    growth = max(widest / model.sizes["coil_radius"], 1.0)
    levels = (
        replace(level, error=growth * level.error, kink_error=growth * level.kink_error)
        for level in model.levels
    )
    return SplineStyle("ribbon", {"coil_radius": radius}, tuple(levels), widest, model.area)


def build_layers(subject: LayerInput) -> list[BuiltLayer]:
    """The ribbons, the bases of nucleic acids, and dashes across the gaps."""
    built_layers = gap_layers(subject)
    for kind, trace in traces(subject).items():
        built_layers.append(spline_layer(subject, trace, _STYLES[kind]))
        if kind == ResidueKind.NUCLEIC:
            built_layers += base_layers(subject, trace)
    return built_layers
