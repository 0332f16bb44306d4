// One point for a rod of a few pixels, which the slab does not cut. As for a small sphere, all but
// the normal is worked out here, in the same frame. The light's terms are those of a grey, which
// each half's colour multiplies.
#include "rods/rod_item.glsl"
#include "spheres/small_sphere_vertex.glsl"

layout(location = 0) in ivec2 item;

flat out vec3 half_axis;  // From the middle to the end, in radii.
flat out vec3 to_share;   // From a place to the share of that; and from the height over the axis.
flat out vec3 grey_terms;

void main() {
    Rod rod = item_rod(item);
    vec3 middle = 0.5 * (rod.start + rod.end);
    vec2 light = 0.5 * (atom_light(rod.atoms.x, item.y) + atom_light(rod.atoms.y, item.y));
    mat3 frame = describe_small_sphere(middle, rod.radius, vec4(vec3(0.5), 0.0), light);
    vec3 haze = lit_by(vec4(0.0), light, middle + 0.7 * rod.radius * frame[2], vec3(0.0));
    grey_terms = 2.0 * vec3(base_term.g - haze.g, facing_term.g, key_term.g);
    base_term.rgb = haze;
    facing_term.rgb = field_albedo(end_colour_of(rod, 0), rod.start + rod.radius * frame[2], frame[2]);
    key_term.rgb = field_albedo(end_colour_of(rod, 1), rod.end + rod.radius * frame[2], frame[2]);

    half_axis = (rod.end - middle) * frame / rod.radius;
    if (dot(half_axis.xy, half_axis.xy) < 1e-4) half_axis.x = 0.02;
    float squared = dot(half_axis.xy, half_axis.xy);
    to_share = vec3(half_axis.xy / squared, half_axis.z * inversesqrt(squared) / length(half_axis));

    float nearest = -max(rod.start.z, rod.end.z) - rod.radius;
    float farthest = rod.radius - min(rod.start.z, rod.end.z);
    float size;
    gl_Position = box_point(capsule_box(rod.start, rod.end, rod.radius), nearest, farthest, size);
    if (rod.radius == 0.0) gl_Position = NOWHERE;
    gl_PointSize = size;
}
