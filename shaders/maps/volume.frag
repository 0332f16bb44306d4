// Volume rendering by ray marching (Max, "Optical models for direct volume rendering").
//
// A ray runs from the slab's front to whatever is opaque. A stretch of length d with extinction e
// stops 1 - exp(-e d) of the light, and the stretches tile the ray, so opacity does not depend on
// the step. Places are in *voxels* of the grid. The *clearance* of a cell is the chessboard distance
// to the nearest cell with anything to see, by which a ray leaps in from both of its ends. The
// *inset* is a finer grid around the focus. The result is sRGB-encoded and premultiplied.
#include "common/screen_depth.glsl"
#include "common/cutaway.glsl"
#include "common/shading.glsl"

const float CELL = 4.0;
const int MOST_LEAPS = 24, MOST_STEPS = 4096;
const float OPAQUE = 0.004;  // The share of the light below which a ray ends.

in vec2 place;

uniform sampler3D values;
uniform sampler3D inset;
uniform sampler3D clearance;
uniform sampler3D transfer;  // One row: linear colour, and extinction in 1/Å.
uniform mat4 model_to_grid;
uniform mat4 grid_to_inset;  // To texture coordinates.
uniform vec3 grid_size;
uniform vec3 last_cell;
uniform vec2 value_to_row;  // Scale and shift.
uniform vec2 step_lengths;  // In Å: in the grid, and in the inset.
uniform float spacing;      // Of the voxels, in Å.

vec3 to_light;  // One voxel long.
uniform float relief;
uniform bool has_colours;

out vec4 pixel;

struct Ray {
    vec3 origin;  // At depth 0.
    vec3 direction;
    vec3 inverse;
};

// How far a ray gets from the depth `from` towards `to` before it meets a cell that is not empty.
float leap(Ray ray, float from, float to, float way) {
    vec3 forward = sign(ray.direction) * way;
    for (int k = 0; k < MOST_LEAPS && (to - from) * way > 0.0; k++) {
        vec3 cell = floor((ray.origin + from * ray.direction + 0.01 * forward) / CELL);
        float clear = 255.0 * texelFetch(clearance, ivec3(clamp(cell, vec3(0.0), last_cell)), 0).r;
        if (clear < 0.5) break;
        vec3 walls = CELL * (cell + 0.5 + forward * (clear - 0.5));
        vec3 ahead = way * (walls - ray.origin) * ray.inverse;
        from = way * min(min(ahead.x, ahead.y), ahead.z);
    }
    return from;
}

// Colour and value, and whether they are the inset's.
vec4 voxel(vec3 at, out bool fine) {
    vec4 found = textureLod(values, (at + 0.5) / grid_size, 0.0);
    fine = false;
#if HAS_INSET
    vec3 within = (grid_to_inset * vec4(at, 1.0)).xyz;
    fine = within == clamp(within, 0.0, 1.0);
    if (fine) found = textureLod(inset, within, 0.0);
#endif
    return has_colours ? found : found.rrrr;
}

// `origin` and `direction` are the ray's in eye space.
vec4 march(Ray ray, float start, float end, vec3 origin, vec3 direction) {
    float path_per_depth = length(direction);
    float dither = fract(52.9829189 * fract(dot(gl_FragCoord.xy, vec2(0.06711056, 0.00583715))));
    vec2 strides = step_lengths / path_per_depth;
    vec3 gathered = vec3(0.0);
    float through = 1.0, depth = start, stride = strides.y, seen_depth = 0.0;
    for (int k = 0; k < MOST_STEPS && depth < end && through > OPAQUE; k++) {
        float stretch = min(stride, end - depth);
        vec3 at = ray.origin + (depth + mix(0.25, 0.75, dither) * stretch) * ray.direction;
        bool fine, unused;
        vec4 here = voxel(at, fine);
        float row = here.a * value_to_row.x + value_to_row.y;
        vec4 matter = textureLod(transfer, vec3(row, 0.5, 0.5), 0.0);
        matter.a *= kept_at(origin + depth * direction);
        if (matter.a > 0.0) {
            float stopped = through * (1.0 - exp(-matter.a * stretch * path_per_depth));
            float thinning = (abs(here.a) - abs(voxel(at + to_light, unused).a)) / relief;
            float lit = 0.6 + 0.45 * clamp(thinning, -1.0, 1.0);
            gathered += stopped * lit * (has_colours ? here.rgb * here.rgb : matter.rgb);
            seen_depth += stopped * depth;
            through -= stopped;
        }
        depth += stretch;
        stride = fine ? strides.y : strides.x;
    }
    float cover = max(1.0 - through, 1e-6);
    vec3 haze = mix(background, vec3(0.2), clear_background);
    return vec4(encode_srgb(mix(gathered / cover, haze, fog_at(seen_depth / cover))), 1.0) * cover;
}

void main() {
    vec2 full = viewport.xy + place * viewport.zw;
    vec3 origin, direction;
    pixel_ray(full, origin, direction);
    Ray ray;
    ray.origin = (model_to_grid * vec4(eye_to_model(origin), 1.0)).xyz;
    ray.direction = mat3(model_to_grid) * (direction * mat3(model_to_eye));
    to_light = spacing * (mat3(model_to_grid) * (light_direction * mat3(model_to_eye)));
    ray.direction = mix(ray.direction, vec3(1e-9), lessThan(abs(ray.direction), vec3(1e-9)));
    ray.inverse = 1.0 / ray.direction;

    vec3 first = -ray.origin * ray.inverse, last = (grid_size - 1.0 - ray.origin) * ray.inverse;
    vec3 enters = min(first, last), leaves = max(first, last);
    float stored = texelFetch(depths, ivec2(full), 0).r;
    float back = stored < 1.0 ? min(depth_from_buffer(stored), slab_back) : slab_back;
    float start = max(max(enters.x, enters.y), max(enters.z, slab_front));
    float end = min(min(leaves.x, leaves.y), min(leaves.z, back));

    start = leap(ray, start, end, 1.0);
    end = leap(ray, end, start, -1.0);
    pixel = march(ray, start, end, origin, direction);
}
