// The rod that an item of a layer of bonds stands for; `vrmol/drawing/representations/rods.py`
// makes the table.
//
// A *displaced* rod does not join its atoms' centres. It lies beside the bond, shifted towards a
// *guide* atom and inset at both ends; or, if both its atoms are one, it is an arm of a cross.
#include "light/atom_light.glsl"
#include "common/atoms.glsl"
#include "common/cutaway.glsl"
#include "common/impostor_bounds.glsl"

uniform IntTable rods;  // Two atoms, the guide or an arm's axis, and the packed shape.
uniform bool displaced;
uniform bool own_colours;  // Then the guide's place holds a colour for each end: see `end_colour_of`.

const float SHAPE_UNIT = 0.002;  // Å.

struct Rod {
    ivec2 atoms;
    int colours;
    vec3 start;
    vec3 end;
    float radius;
    bool faded;
};

// Each of the three has ten bits, of which one is its sign.
float shape_field(int shape, int field) {
    return SHAPE_UNIT * float((shape << (22 - 10 * field)) >> 22);
}

void displace(ivec4 row, inout vec3 start, inout vec3 end) {
    float shift = shape_field(row.w, 1), inset = shape_field(row.w, 2);
    bool arm = row.x == row.y;
    vec3 axis = arm ? vec3(equal(ivec3(row.z), ivec3(0, 1, 2))) : normalize(end - start + 1e-6);
    vec3 side = shift * square_to(axis, atom_sphere(arm ? row.x : row.z).xyz - start);
    start += side + inset * axis;
    end += side - inset * axis;
}

#if OUTLINES_SELECTION
// Its selected halves, grown.
Rod outlined_rod(Rod rod) {
    bvec2 selected = bvec2(is_selected(atom_colour(rod.atoms.x)), is_selected(atom_colour(rod.atoms.y)));
    vec3 middle = 0.5 * (rod.start + rod.end);
    if (!selected.x) rod.start = middle;
    if (!selected.y) rod.end = middle;
    rod.faded = rod.faded || !any(selected);
    rod.radius = rod.faded || rod.radius == 0.0 ? 0.0 : rod.radius + outline_growth(middle);
    return rod;
}
#else
Rod outlined_rod(Rod rod) {
    return rod;
}
#endif

Rod item_rod(ivec2 item) {
    ivec4 row = fetch(rods, item.x);
    vec3 start = atom_sphere(row.x).xyz, end = atom_sphere(row.y).xyz;
    if (displaced) displace(row, start, end);
    mat4x3 to_model = file_to_model(item.y);
    start = point_to_eye(to_model, start);
    end = point_to_eye(to_model, end);
    float thickness = thickness_at(0.5 * (start + end));
    return outlined_rod(Rod(row.xy, own_colours ? row.z : 0, start, end,
                            thickness * shape_field(row.w, 0), thickness == 0.0));
}

// Of end 0 or 1. Each has 16 bits of its own: 5 for each channel, or 0 for the atom's colour.
vec4 end_colour_of(Rod rod, int end) {
    int own = (rod.colours >> (16 * end)) & 0x7FFF;
    vec4 colour = lens_colour(atom_colour(end == 0 ? rod.atoms.x : rod.atoms.y));
    return own == 0 ? colour : vec4(decode_srgb(vec3((ivec3(own) >> ivec3(0, 5, 10)) & 31) / 31.0), 0.0);
}
