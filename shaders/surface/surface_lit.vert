// The opaque molecular surface from so far away that its triangles are a few pixels wide, lit at
// its vertices.
#include "common/field.glsl"
#include "common/shading.glsl"
#include "surface/surface_vertex.glsl"

centroid out vec4 lit;

void main() {
    vec3 position = eye_position();
    vec3 normal = normalize(eye_normal());
    vec4 colour = curvature_colour(atom_colour(vertex_atom()), own_normal.w);
    lit = shade(colour, surface_light(vertex_atom(), vertex_copy()), position, normal)
        * smoothstep(0.0, fade, radius - distance(model_position(), focus));
    emit_vertex(set_back(position, setback));
}
