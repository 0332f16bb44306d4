// A plate with a rounded edge over the rings of a nucleic acid's base.
//
// Its *rim* is nine atoms; a pyrimidine repeats its first. Atoms 2, 5 and 7 are spread round
// either kind of base, and give its centre and plane.
#include "light/atom_light.glsl"
#include "common/batch.glsl"
#include "common/cutaway.glsl"
#include "common/mesh_vertex.glsl"

uniform IntTable rims;
uniform float thickness;
uniform bool strip;  // It is one flat polygon, seen from both sides.

centroid out vec3 normal;
out vec2 light;
flat out vec4 colour;

vec3 rim_point(int base, int place) {
    return atom_sphere(fetch(rims, 9 * base + place).x).xyz;
}

void main() {
    ivec2 item = batch_item();
    float height = corner.y, outset = corner.z, slope = corner.w;
    vec3 a = rim_point(item.x, 2), b = rim_point(item.x, 5), c = rim_point(item.x, 7);
    vec3 point = rim_point(item.x, int(corner.x));
    vec3 up = normalize(cross(b - a, c - a) + 1e-6);
    vec3 outward = normalize(point - (a + b + c) / 3.0 + 1e-6);
    mat4x3 to_model = file_to_model(item.y);
    vec3 position = point_to_eye(to_model, point + thickness * (height * up + outset * outward));
    vec3 middle = point_to_eye(to_model, (a + b + c) / 3.0);
    position = mix(middle, position, thickness_at(middle));
    normal = direction_to_eye(to_model, strip ? up : sign(height) * up + slope * outward);
    vec3 sight = orthographic == 1.0 ? vec3(0.0, 0.0, -1.0) : position;
    if (strip && dot(normal, sight) > 0.0) normal = -normal;
    int atom = fetch(rims, 9 * item.x).x;
    colour = atom_colour(atom);
    light = atom_light(atom, item.y);
#if OUTLINES_SELECTION
    vec3 grown = direction_to_eye(to_model, height * up + outset * outward);
    position = is_selected(colour) ? position + outline_growth(middle) * thickness_at(middle) * grown : middle;
#endif
    emit_vertex(position);
}
