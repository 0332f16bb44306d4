// A ball or a rod as a capsule: two half spheres, with a tube between them.
//
// The mesh has no attributes. Vertex k is on ring k / sides, and the rings run from the pole at the
// start to the pole at the end, with one equator for each half.
#include "marks/riding.glsl"

layout(location = 0) in vec4 start_radius;  // In world metres, for each instance.
layout(location = 1) in vec4 end_dash;
layout(location = 2) in vec4 mark_colour;

uniform ivec2 mesh;  // Sides round the axis, and bands in each half sphere.

out vec3 normal;
out float dashes;  // Pairs of a dash and a gap from the start.
flat out vec4 colour;

const float QUARTER_TURN = 1.57079633;
const float THINNEST_PIXELS = 0.6;

void main() {
    vec3 start = ridden(start_radius.xyz), span = ridden(end_dash.xyz) - start;
    float span_length = length(span);
    vec3 axis = span_length > 1e-7 ? span / span_length : vec3(0.0, 1.0, 0.0);
    vec3 first = normalize(cross(axis, abs(axis.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)));

    int ring = gl_VertexID / mesh.x;
    float at_end = float(ring > mesh.y);
    float latitude = QUARTER_TURN * ((float(ring) - at_end) / float(mesh.y) - 1.0);
    float longitude = 4.0 * QUARTER_TURN * float(gl_VertexID % mesh.x) / float(mesh.x);
    vec3 outward = sin(latitude) * axis
                 + cos(latitude) * (cos(longitude) * first + sin(longitude) * cross(axis, first));

    vec3 centre = (world_to_eye * vec4(start + at_end * span, 1.0)).xyz;
    float thinnest = THINNEST_PIXELS / pixels_per_angstrom(max(-centre.z, near_depth));
    normal = mat3(world_to_eye) * outward * metres_per_angstrom;
    float radius = max(start_radius.w / metres_per_angstrom, thinnest);
    gl_Position = projection * vec4(centre + radius * normal, 1.0);

    // A whole number of gaps, so that a dash lies at each end.
    float gaps = end_dash.w > 0.0 ? floor(0.5 * span_length / end_dash.w) : 0.0;
    dashes = at_end * (gaps + 0.499);
    colour = mark_colour;
}
