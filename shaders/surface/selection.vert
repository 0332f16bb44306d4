// The molecular surface over the selection, moved out along its normals, for its outline.
#include "common/selection.glsl"
#include "surface/surface_vertex.glsl"

out vec3 shares;  // How much it is selected and kept; and the distance from the focus.

void main() {
    vec3 position = eye_position(), selected;
    for (int k = 0; k < 3; k++) selected[k] = float(is_selected(atom_colour(vertex_atoms()[k])));
    shares = vec3(dot(selected, atom_weights()), surface_kept(model_position(), position),
                  distance(model_position(), focus));
#if OUTLINES_SELECTION
    position += outline_growth(position) * normalize(eye_normal());
#endif
    emit_vertex(position);
    // Triangles with no selected corner are clipped away before they cost any fragment.
    if (shares.x == 0.0) slab_margins[1] = min(slab_margins[1], -1e-3);
}
