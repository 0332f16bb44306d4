// Casts a pixel's ray at a quadric and writes the fragment (Bajaj et al., "TexMol", with exact
// perspective). Include this file first: it asks for an extension.
//
// Rays are those of `pixel_ray`, so their parameter is depth. Where the slab's front cuts a solid,
// the ray meets its flat *cap*. Caps all lie in one plane, so they are spread over CAP_PIXELS of
// depth by their *rim*, from 0 in the middle of a solid to 1 at its surface: the solid that a point
// is deepest in wins, whatever the order of drawing.
#include "common/conservative_depth.glsl"
#include "common/camera.glsl"
#include "common/shading.glsl"

const float CAP_PIXELS = 0.75;

out vec4 pixel;

float pixel_cover = 1.0;  // With MULTISAMPLED it goes out as alpha, which becomes coverage.

// Whether a ray that passes `inside` Å within a shape's outline draws anything.
bool covers(float inside, float depth) {
#if MULTISAMPLED
    pixel_cover = min(0.5 + edge_sharpness * inside * pixels_per_angstrom(depth), pixel_cover);
    return pixel_cover > 0.125;
#else
    return inside > 0.0;
#endif
}

struct Hit {
    float depth;
    vec3 normal;
    float rim;  // 1 on a curved surface.
};

Hit cap_hit(float rim) {
    return Hit(slab_front, vec3(0.0, 0.0, 1.0), rim);
}

// Whether the ray meets a sphere within the slab.
bool hit_sphere(vec3 origin, vec3 direction, vec3 centre, float radius, out Hit hit) {
    float per_length = 1.0 / dot(direction, direction), per_radius = 1.0 / radius;
    float middle = dot(centre - origin, direction) * per_length;
    vec3 miss = origin + middle * direction - centre;
    float room = radius * radius - dot(miss, miss);
    float half_chord = sqrt(max(room, 0.0) * per_length);
    float depth = max(middle - half_chord, slab_front);
    vec3 outward = (miss + (depth - middle) * direction) * per_radius;
    hit = Hit(depth, outward, 1.0);
    if (depth == slab_front) hit = cap_hit(dot(outward, outward));
#if MULTISAMPLED
    float inside = radius - length(miss);
    if (inside < 0.0) hit.normal = normalize(hit.normal);
#else
    float inside = room;
#endif
    return covers(inside, depth) && depth <= min(middle + half_chord, slab_back);
}

// The share of the way along a capsule's axis at which sits the sphere that the ray meets first:
// the point nearest to where the ray, behind the slab's front, is first in the endless cylinder.
float capsule_share(vec3 origin, vec3 direction, vec3 start, vec3 axis, float radius) {
    vec3 from = origin - start.z * direction - start;  // At the depth of `start`, for precision.
    vec3 per_axis = axis / max(dot(axis, axis), 1e-12);
    float share = dot(from, per_axis), rate = dot(direction, per_axis);
    vec3 offset = from - share * axis, drift = direction - rate * axis;
    float a = max(dot(drift, drift), 1e-10), b = dot(offset, drift);
    float room = b * b - a * (dot(offset, offset) - radius * radius);
    float entry = max((-b - sqrt(max(room, 0.0))) / a, slab_front + start.z);
    return clamp(share + entry * rate, 0.0, 1.0);
}

void write_hit(vec3 origin, vec3 direction, Hit hit, vec4 colour, vec2 light) {
    float spread = CAP_PIXELS / pixels_per_angstrom(slab_front);
    gl_FragDepth = buffer_depth(max(hit.depth, slab_front + spread * hit.rim));
    pixel = shade(colour, light, origin + hit.depth * direction, hit.normal);
    pixel.a = pixel_cover;
}
