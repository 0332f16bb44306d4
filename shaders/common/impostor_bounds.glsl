// Where an impostor's proxy goes on the screen, for vertex shaders (Bajaj et al., "TexMol", with
// exact perspective).
//
// Bounds are in the *picture plane*, whose points are the slopes of rays, or their origins if the
// view is orthographic. A *box* is (left, bottom, right, top) there, and a *disc* is (x, y, radius).
// A proxy lies at the nearest depth of its shape, so its fragments only ever move back.
#include "common/camera.glsl"

// Pixels by which a proxy reaches past its shape, to hold those that the shape covers in part.
const float EDGE_PIXELS = 0.4 * float(MULTISAMPLED);
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);

vec3 towards_eye(vec3 position) {
    return orthographic != 0.0 ? vec3(0.0, 0.0, 1.0) : -normalize(position);
}

// Of unit length and at right angles to `axis`: as near to `wanted` as it can be.
vec3 square_to(vec3 axis, vec3 wanted) {
    vec3 side = wanted - axis * dot(wanted, axis);
    if (dot(side, side) < 0.01) side = cross(axis, abs(axis.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0));
    return normalize(side);
}

bool outside_slab(float nearest, float farthest) {
    return farthest < slab_front || nearest > slab_back;
}

// Whether a sphere is far enough before the eye for `sphere_disc`.
bool has_disc(vec3 centre, float radius) {
    return orthographic != 0.0 || -centre.z > 1.25 * radius;
}

// The circle around the ellipse that a sphere projects to.
vec3 sphere_disc(vec3 centre, float radius) {
    if (orthographic != 0.0) return vec3(centre.xy, radius);
    float tangent = sqrt(dot(centre, centre) - radius * radius);
    return vec3(centre.xy * -centre.z, radius * tangent) / (centre.z * centre.z - radius * radius);
}

vec4 disc_box(vec3 disc) {
    return vec4(disc.xy - disc.z, disc.xy + disc.z);
}

// Holds what is behind the slab's front of an eye-space block, even one around the eye.
vec4 block_box(vec3 low, vec3 high) {
    vec4 edges = vec4(low.xy, high.xy);
    if (orthographic != 0.0) return edges;
    vec4 near = edges / max(-high.z, slab_front), far = edges / max(-low.z, slab_front);
    return vec4(min(near.xy, far.xy), max(near.zw, far.zw));
}

vec4 sphere_box(vec3 centre, float radius) {
    return has_disc(centre, radius) ? disc_box(sphere_disc(centre, radius))
                                    : block_box(centre - radius, centre + radius);
}

vec4 capsule_box(vec3 start, vec3 end, float radius) {
    if (!has_disc(start, radius) || !has_disc(end, radius))
        return block_box(min(start, end) - radius, max(start, end) + radius);
    vec4 first = disc_box(sphere_disc(start, radius)), last = disc_box(sphere_disc(end, radius));
    return vec4(min(first.xy, last.xy), max(first.zw, last.zw));
}

vec2 picture_to_pixel(vec2 place) {
    return (place - pixel_to_ray.zw) / pixel_to_ray.xy;
}

vec4 proxy_position(vec2 pixel, float nearest) {
    float stored = clamp(buffer_depth(max(nearest, slab_front)), 0.0, 1.0);
    return vec4(2.0 * vec3((pixel - viewport.xy) / viewport.zw, stored) - 1.0, 1.0);
}

// The edges of the pixels of this eye whose centres are in a box.
vec4 box_pixels(vec4 box) {
    return round(vec4(max(picture_to_pixel(box.xy) - EDGE_PIXELS, viewport.xy),
                      min(picture_to_pixel(box.zw) + EDGE_PIXELS, viewport.xy + viewport.zw)));
}

// gl_Position for corner 0 to 3 of a quad over a box, whose shape lies between two depths.
vec4 box_corner(vec4 box, float nearest, float farthest, int corner) {
    vec4 pixels = box_pixels(box);
    if (outside_slab(nearest, farthest) || nearest == farthest || any(lessThanEqual(pixels.zw, pixels.xy))) return NOWHERE;
    return proxy_position(mix(pixels.xy, pixels.zw, vec2(corner & 1, corner >> 1)), nearest);
}

// gl_Position and gl_PointSize for one point over a box. Its centre is always in the viewport.
vec4 box_point(vec4 box, float nearest, float farthest, out float size) {
    vec4 pixels = box_pixels(box);
    vec2 extent = pixels.zw - pixels.xy;
    size = max(max(extent.x, extent.y), 1.0);
    if (outside_slab(nearest, farthest) || nearest == farthest || min(extent.x, extent.y) <= 0.0) return NOWHERE;
    return proxy_position(0.5 * (pixels.xy + pixels.zw), nearest);
}

// gl_Position for corner 0 to 3 of a quad that lies along a capsule, or anything within one.
vec4 capsule_corner(vec3 start, vec3 end, float radius, int corner) {
    float nearest = -max(start.z, end.z) - radius, farthest = radius - min(start.z, end.z);
    if (outside_slab(nearest, farthest) || radius == 0.0) return NOWHERE;
    if (!has_disc(start, 2.0 * radius) || !has_disc(end, 2.0 * radius))
        return box_corner(capsule_box(start, end, radius), nearest, farthest, corner);
    vec3 first = sphere_disc(start, radius), last = sphere_disc(end, radius);
    float span = distance(first.xy, last.xy);
    vec2 along = span > 1e-3 * first.z ? (last.xy - first.xy) / span : vec2(1.0, 0.0);
    // Rasterisers snap corners to a fraction of a pixel, and cover samples off the pixel's centre.
    float margin = (0.1 + 2.0 * EDGE_PIXELS) * pixel_to_ray.y;
    float lengthwise = (corner & 1) == 0 ? min(-first.z, span - last.z) - margin
                                         : max(first.z, span + last.z) + margin;
    float sideways = (max(first.z, last.z) + margin) * float((corner & 2) - 1);
    vec2 place = first.xy + lengthwise * along + sideways * vec2(-along.y, along.x);
    return proxy_position(picture_to_pixel(place), nearest);
}
