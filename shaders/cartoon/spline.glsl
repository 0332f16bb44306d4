// A backbone's spline. The *piece* of an entry of the trace runs, as t goes from 0 to 1, from the
// entry's joint through its node to the next joint. `spline_joints.vert` makes the joints.
#include "common/tables.glsl"

uniform IntTable trace;     // For each entry, its atom and its carbonyl oxygen or -1.
uniform IntTable pieces;    // Entry, atom, next atom, and bits of ends, shapes and widening.
uniform FloatTable joints;  // Three texels for each entry.

const int COIL = 0, HELIX = 1, STRAND = 2;
const float OUTSET = 0.09;  // A chord sags by 0.125 of its stride squared, times the acceleration.

struct Piece {
    int entry;
    ivec2 atoms;   // Its own, and the next piece's.
    bvec2 ends;    // Whether the drawing stops before it, and after it.
    ivec3 shapes;  // Of the entry before, its own, and the one after.
    vec2 widening;  // The factor on a coil's radius, at its start and at its stop.
};

struct Curve {
    vec3 start, start_velocity, node, stop, stop_velocity;
};

vec3 unit(vec3 v) {
    return v * inversesqrt(max(dot(v, v), 1e-12));
}

vec3 reject(vec3 v, vec3 direction) {
    return v - dot(v, direction) * direction;
}

vec3 any_square_to(vec3 direction) {
    return normalize(reject(abs(direction.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0), direction));
}

// The least rotation that takes one unit tangent to another, applied to v, square to the first.
vec3 transport(vec3 v, vec3 from, vec3 to) {
    return v - dot(v, to) / max(1.0 + dot(from, to), 1e-3) * (from + to);
}

Piece fetch_piece(int primitive) {
    ivec4 row = fetch(pieces, primitive);
    vec2 widening = 1.0 + vec2((row.ww >> ivec2(13, 22)) & 511) / 32.0;
    return Piece(row.x, row.yz, bvec2(row.w & 1, row.w & 2), (row.www >> ivec3(2, 4, 6)) & 3,
                 widening);
}

Curve fetch_curve(int entry, out vec3 start_binormal, out vec3 stop_binormal) {
    vec4 place = fetch(joints, 3 * entry);
    vec4 velocity = fetch(joints, 3 * entry + 1);
    vec4 binormal = fetch(joints, 3 * entry + 2);
    start_binormal = binormal.xyz;
    stop_binormal = fetch(joints, 3 * entry + 5).xyz;
    return Curve(place.xyz, velocity.xyz, vec3(place.w, velocity.w, binormal.w),
                 fetch(joints, 3 * entry + 3).xyz, fetch(joints, 3 * entry + 4).xyz);
}

// A Hermite cubic between the joints, with a quartic bump that takes it through the node. Chords
// that are `stride` long in t cut its corners, so points between the joints step out to meet them.
vec3 curve_point(Curve curve, float t, float stride, out vec3 velocity) {
    vec3 chord = curve.stop - curve.start;
    vec3 early = curve.start_velocity - chord, late = chord - curve.stop_velocity;
    vec3 bump = 16.0 * (curve.node - curve.start - 0.5 * chord) - 2.0 * (early + late);
    float s = 1.0 - t, hump = s * t;
    vec3 bow = s * early + t * late + hump * bump;
    vec3 bow_rate = late - early + (s - t) * bump;
    velocity = chord + (s - t) * bow + hump * bow_rate;
    vec3 acceleration = 2.0 * ((s - t) * bow_rate - bow - hump * bump);
    float outset = hump > 0.0 ? OUTSET * stride * stride : 0.0;
    return s * curve.start + t * curve.stop + hump * bow - outset * acceleration;
}
