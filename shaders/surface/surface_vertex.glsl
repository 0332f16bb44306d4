// A vertex of the molecular surface. While the atoms are not where they were when it was computed,
// it rides on its atom, so that surface and atoms on screen belong together.
#include "light/atom_light.glsl"
#include "common/atoms.glsl"
#include "common/mesh_vertex.glsl"
#include "surface/surface_edge.glsl"

// All in the frame and the numbering of its own structure.
layout(location = 0) in vec3 own_position;
layout(location = 1) in vec3 offset;
layout(location = 2) in vec4 own_normal;  // And the curvature.
layout(location = 3) in int own_atom;
layout(location = 4) in int own_copy;
layout(location = 5) in ivec2 neighbours;  // Packed as `SURFACE_VERTEX` says.

uniform mat4 placement;
uniform ivec2 firsts;  // The structure's first atom and first copy in the scene's numbering.
uniform bool riding;
uniform float setback;  // Å by which it gives way to a finer mesh of the same surface.

int vertex_atom() {
    return firsts.x + own_atom;
}

int vertex_copy() {
    return firsts.y + own_copy;
}

// Its own atom, and two more that share in its colour and its light.
ivec3 vertex_atoms() {
    return vertex_atom() + ivec3(0, neighbours >> 7);
}

vec3 atom_weights() {
    vec3 weights = vec3(63.0, neighbours & 63);
    return weights / (weights.x + weights.y + weights.z);
}

vec4 blended_colour() {
    ivec3 atoms = vertex_atoms();
    return mat3x4(atom_colour(atoms.x), atom_colour(atoms.y), atom_colour(atoms.z)) * atom_weights();
}

// A neighbour in another copy has its light elsewhere, so the vertex's own atom stands in for it.
vec2 blended_light() {
    ivec2 others = vertex_atom() + (neighbours >> 7) * ((neighbours >> 6) & 1);
    int copy = vertex_copy();
    return mat3x2(surface_light(vertex_atom(), copy), surface_light(others.x, copy),
                  surface_light(others.y, copy)) * atom_weights();
}

vec3 model_position() {
    return (placement * vec4(own_position, 1.0)).xyz;
}

vec3 eye_position() {
    vec3 position = model_position();
    if (riding) {
        position = file_to_model(vertex_copy()) * vec4(atom_sphere(vertex_atom()).xyz, 1.0)
                 + mat3(placement) * offset;
    }
    return (model_to_eye * vec4(position, 1.0)).xyz;
}

// A point of eye space, moved away along its ray. So it keeps its pixel.
vec3 set_back(vec3 position, float by) {
    return position + by * normalize(mix(position, vec3(0.0, 0.0, -1.0), orthographic));
}

vec3 eye_normal() {
    return mat3(model_to_eye) * (mat3(placement) * own_normal.xyz);
}
