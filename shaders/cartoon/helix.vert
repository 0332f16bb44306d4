// Fits a helix to a straight run of Cα atoms, and puts a quad over its cylinder. After Bagur,
// Shivashankar and Natarajan, "Improved quadric surface impostors for large bio-molecular
// visualization".
//
// An atom's *bend* is the second difference of the trace. In a helix it points at the axis, and
// turns about it from one atom to the next. The fit is then moved to meet the first and last atoms,
// where a loop or the next run goes on.
#include "common/atoms.glsl"
#include "common/impostor_bounds.glsl"
#include "cartoon/spline.glsl"

uniform IntTable helices;  // The first entry of the trace, and the steps to the last.
uniform float half_width;

flat out vec4 helix_start;  // On the axis; and the radius.
flat out vec4 helix_along;  // The axis's direction and length.
flat out vec4 helix_phase;  // From the axis to the first atom; and the whole angle turned.
flat out ivec3 helix_run;   // Its row of `helices`, and the copy.

const float TAU = 6.2831853;

struct Fit {
    vec3 centre;
    vec3 along;
    float radius;
    float turn;  // For each step; negative if left-handed.
};

vec3 trace_point(int entry) {
    return atom_sphere(fetch(trace, entry).x).xyz;
}

Fit fit_helix(int first, int steps) {
    vec3 before = trace_point(first), here = trace_point(first + 1), last_bend = vec3(0.0);
    vec3 points = vec3(0.0), bends = vec3(0.0), twists = vec3(0.0);
    float lengths = 0.0, agreement = 0.0;
    for (int i = 2; i <= steps; ++i) {
        vec3 after = trace_point(first + i), bend = before - 2.0 * here + after;
        points += here;
        bends += bend;
        lengths += length(bend);
        twists += cross(last_bend, bend);
        agreement += dot(last_bend, bend);
        before = here;
        here = after;
        last_bend = bend;
    }
    float turn = clamp(atan(length(twists), agreement), 1.0, 2.6);
    float to_axis = 0.5 / (1.0 - cos(turn)), count = float(steps - 1);
    float hand = dot(twists, here - trace_point(first)) < 0.0 ? -1.0 : 1.0;
    return Fit((points + to_axis * bends) / count, hand * unit(twists), to_axis * lengths / count,
               hand * turn);
}

vec3 onto_axis(Fit fit, vec3 point) {
    return point - fit.radius * unit(reject(point - fit.centre, fit.along));
}

void main() {
    ivec2 item = fetch(items, gl_VertexID >> 2).xy;
    ivec2 run = fetch(helices, item.x).xy;
    Fit fit = fit_helix(run.x, run.y);
    vec3 first = trace_point(run.x), last = trace_point(run.x + run.y);
    vec3 start = onto_axis(fit, first), stop = onto_axis(fit, last);
    vec3 along = unit(stop - start);
    vec3 from = unit(reject(first - start, along)), to = last - stop;
    float angle = atan(dot(cross(from, to), along), dot(from, to));
    angle += TAU * round((fit.turn * float(run.y) - angle) / TAU);

    mat4x3 to_model = file_to_model(item.y);
    start = point_to_eye(to_model, start);
    stop = point_to_eye(to_model, stop);
    along = direction_to_eye(to_model, along);
    helix_start = vec4(start, fit.radius);
    helix_along = vec4(along, distance(start, stop));
    helix_phase = vec4(direction_to_eye(to_model, from), angle);
    helix_run = ivec3(run, item.y);
    vec3 margin = 1.1 * half_width * along;
#if OUTLINES_SELECTION
    margin += outline_growth(start) * along;
#endif
    gl_Position = capsule_corner(start - margin, stop + margin, fit.radius, gl_VertexID & 3);
}
