// A glycan's symbol at the centre of its ring, or the rod that links two centres.
//
// A primitive has two *rings* of six atoms, padded with -1. The first atom is the anomeric carbon,
// whose colour the symbol takes. The protein's end of a link is a ring of one atom.
// `vrmol/geometry/symbol_meshes.py` has the meshes, and `vrmol/picking/symbols.py` places them too.
#include "light/atom_light.glsl"
#include "common/batch.glsl"
#include "common/cutaway.glsl"
#include "common/mesh_vertex.glsl"

const vec3 WHITE = vec3(0.9), LINK_GREY = vec3(0.42);

uniform IntTable rings;
uniform float size;
uniform bool is_link;

out vec3 normal;
out vec2 light;
flat out vec4 colour;

vec3 ring_point(int ring, int place) {
    return atom_sphere(fetch(rings, 6 * ring + place).x).xyz;
}

vec3 ring_centre(int ring) {
    vec4 total = vec4(0.0);
    for (int place = 0; place < 6; place++) {
        int atom = fetch(rings, 6 * ring + place).x;
        if (atom >= 0) total += vec4(atom_sphere(atom).xyz, 1.0);
    }
    return total.xyz / total.w;
}

void main() {
    ivec2 item = batch_item();
    int ring = 2 * item.x, bits = int(corner.w);
    vec3 centre = ring_centre(ring), first = ring_point(ring, 0);
    vec3 span = (is_link ? ring_centre(ring + 1) : first) - centre;
    vec3 up = cross(ring_point(ring, 2) - first, ring_point(ring, 4) - first);
    vec3 along = normalize(span + 1e-6), across = normalize(cross(up, along) + 1e-6);
    mat4x3 to_model = file_to_model(item.y);
    float hand = sign(determinant(mat3(to_model)));  // A mirrored copy would be inside out.
    mat3 axes = mat3(along, across, hand * cross(along, across));

    // The cutaway thins a symbol towards its centre, and a rod towards its axis.
    vec3 spine = is_link ? centre + corner.x * span : centre;
    vec3 outward = axes * vec3(is_link ? 0.0 : corner.x, corner.yz);
    vec3 middle = point_to_eye(to_model, spine);
    vec3 offset = direction_to_eye(to_model, outward) * thickness_at(middle);
    vec3 position = middle + size * offset;

    vec3 own_normal = vec3(ivec3(bits, bits >> 7, bits >> 14) & 127) / 63.0 - 1.0;
    normal = direction_to_eye(to_model, axes * own_normal);
    int atom = fetch(rings, 6 * ring).x;
    colour = atom_colour(atom);
    colour.rgb = is_link ? LINK_GREY : bits >> 21 == 1 ? WHITE : colour.rgb;
    light = atom_light(atom, item.y);
#if OUTLINES_SELECTION
    position = is_selected(colour) ? position + outline_growth(middle) * offset : middle;
#endif
    emit_vertex(position);
}
