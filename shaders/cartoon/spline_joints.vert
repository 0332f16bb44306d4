// Turns the atoms of a trace into the joints of its spline, once a frame for all eyes and copies.
// After Wahle and Birmanns, "GPU-accelerated visualization of protein dynamics in ribbon mode".
//
// Joint k lies between entries k - 1 and k, in the peptide plane. It is the middle of a
// Kochanek-Bartels span between their *nodes*: the atoms themselves, or in a strand the mean of
// two peptide planes' centres, which irons out the pleat. The *binormal* is the way in which the
// ribbon is wide. Its sign means nothing, so that no joint depends on the whole chain before it.
#include "common/atoms.glsl"
#include "cartoon/spline.glsl"

uniform IntTable shapes;  // Of the six entries around each joint, two bits each.
uniform int last_entry;

// The w of these three is entry k's node.
out vec4 joint_place;
out vec4 joint_velocity;
out vec4 joint_binormal;

const float HELIX_TENSION = -0.89;  // Puts the joints of an α-helix on its cylinder.
const float COIL_TENSION = -0.5;
const float EASING = 0.07;  // Gives the velocity of a circle at 100° for each entry.
const float MOST_SHEAR = 0.5;

ivec2 entries[6];
vec3 atoms[6];
int packed_shapes;

int shape(int i) {
    return (packed_shapes >> (2 * i)) & 3;
}

// Past the end of a chain, the trace goes straight on.
vec3 continued(int i, int inward) {
    vec3 end = atoms[i + inward];
    vec3 stride = end - atoms[i + 2 * inward];
    if (stride == vec3(0.0)) stride.x = 0.005 * float(inward);  // A lone residue becomes a bead.
    return entries[i].x == entries[i + inward].x ? end + stride : atoms[i];
}

void fetch_atoms() {
    for (int i = 0; i < 6; ++i) {
        entries[i] = fetch(trace, clamp(gl_VertexID + i - 3, 0, last_entry)).xy;
        atoms[i] = atom_sphere(entries[i].x).xyz;
    }
    if (entries[2].x == entries[0].x) atoms[2] = continued(2, 1);
    if (entries[3].x == entries[5].x) atoms[3] = continued(3, -1);
    atoms[1] = continued(1, 1);
    atoms[4] = continued(4, -1);
    atoms[0] = continued(0, 1);
    atoms[5] = continued(5, -1);
}

vec3 bend(int i) {
    return atoms[i - 1] - 2.0 * atoms[i] + atoms[i + 1];
}

vec3 node(int i) {
    return atoms[i] + (shape(i) == STRAND ? 0.25 : 0.0) * bend(i);
}

// Across the peptide plane after entry i: towards its oxygen, or else square to the pleat.
vec3 peptide_direction(int i) {
    vec3 along = unit(atoms[i + 1] - atoms[i]);
    vec3 to_oxygen = atom_sphere(max(entries[i].y, 0)).xyz - atoms[i];
    return unit(entries[i].y < 0 ? cross(along, bend(i) - bend(i + 1)) : reject(to_oxygen, along));
}

// Turned to the side of `reference`; it fades out where that side is in doubt.
vec3 agreeing(vec3 direction, vec3 reference) {
    return direction * clamp(2.0 * dot(direction, reference), -1.0, 1.0);
}

// Where a ribbon has tapered to a coil, it takes its direction from the peptide plane after entry
// i, one further in, so that it does not twist on the way.
vec3 carried_out(vec3 direction, int i, vec3 tangent) {
    vec3 along = unit(node(i + 1) - node(i));
    return transport(reject(direction, along), along, tangent);
}

vec3 strand_binormal(vec3 tangent) {
    vec3 before = peptide_direction(1), own = peptide_direction(2), after = peptide_direction(3);
    if (shape(2) != STRAND) return carried_out(after + 0.5 * agreeing(own, after), 3, tangent);
    if (shape(3) != STRAND) return carried_out(before + 0.5 * agreeing(own, before), 1, tangent);
    return own + 0.7 * (agreeing(before, own) + agreeing(after, own));
}

// Along a helix of either hand, seen from the peptide plane after entry i. Bends point at the axis.
vec3 local_axis(int i) {
    return unit(cross(bend(i), bend(i + 1)));
}

// The axis itself, unless the chain leaves along it.
vec3 helix_end(int i, vec3 tangent) {
    vec3 axis = local_axis(i), carried = carried_out(axis, i, tangent);
    return carried + 3.0 * max(dot(axis, carried), 0.0) * axis;
}

// The paper's difference of two triples needs six atoms; with fewer, the local axis serves alone.
vec3 helix_binormal(vec3 tangent) {
    if (shape(2) != HELIX) return helix_end(3, tangent);
    if (shape(3) != HELIX) return helix_end(1, tangent);
    vec3 axis = local_axis(2);
    vec3 triples = atoms[3] + atoms[4] + atoms[5] - atoms[0] - atoms[1] - atoms[2];
    return packed_shapes == HELIX * 0x555 ? axis + agreeing(unit(triples), axis) : axis;
}

// Its part square to the tangent has unit length. In a helix it keeps its slant, so that the
// ribbon lies on the cylinder.
vec3 binormal(vec3 tangent) {
    int kind = max(shape(2), shape(3));
    vec3 wanted = kind == STRAND ? strand_binormal(tangent) : helix_binormal(tangent);
    vec3 square = reject(wanted, tangent);
    float size = length(square);
    if (kind == COIL || size < 1e-3) return any_square_to(tangent);
    float shear = clamp(dot(wanted, tangent) / size, -MOST_SHEAR, MOST_SHEAR);
    return square / size + (kind == HELIX ? shear : 0.0) * tangent;
}

vec3 pull(int i, vec3 node_bend) {
    return (1.0 - (shape(i) == HELIX ? HELIX_TENSION : COIL_TENSION)) / 16.0 * node_bend;
}

void main() {
    packed_shapes = fetch(shapes, gl_VertexID).x;
    fetch_atoms();
    vec3 before = node(2), after = node(3);
    vec3 bend_before = node(1) - 2.0 * before + after, bend_after = before - 2.0 * after + node(4);
    vec3 place = 0.5 * (before + after) - pull(2, bend_before) - pull(3, bend_after);
    vec3 velocity = after - before - EASING * (bend_after - bend_before);
    joint_place = vec4(place, after.x);
    joint_velocity = vec4(velocity, after.y);
    joint_binormal = vec4(binormal(unit(velocity)), after.z);
    gl_Position = vec4(0.0);
}
