// Lays black over the picture where it is occluded, and just outside the edges of nearer things.
// It runs for each sample, so that it is as smooth as the edges are.
#include "common/screen_depth.glsl"
#include "common/shading.glsl"

uniform sampler2D occlusions;  // From occlusion.frag.
uniform float occlusion_strength;
uniform float outline_strength;
uniform float outline_pixels;
uniform float outline_step;  // Å: a smaller step in depth is no edge.

out vec4 black;

// The mean of the nearby values that lie on the same surface.
#ifdef IS_TILE
uniform vec4 tile_place;  // Its lower left and upper right corners in the picture, from 0 to 1.
uniform vec4 overview;    // This eye's rectangle in the whole picture's smaller view.

float occlusion_at(ivec2 pixel, float depth) {
    vec2 in_tile = (gl_FragCoord.xy - viewport.xy) / viewport.zw;
    vec2 place = 0.5 * (overview.xy + mix(tile_place.xy, tile_place.zw, in_tile) * overview.zw - 0.5);
    float magnified = viewport.w / ((tile_place.w - tile_place.y) * overview.w);
    float tolerance = 4.0 * magnified / pixels_per_angstrom(depth);
    vec2 total = vec2(0.0, 1e-9);
    for (int k = 0; k < 9; k++) {
        vec2 cell = round(place) + vec2(k % 3, k / 3) - 1.0;
        vec2 found = texelFetch(occlusions, ivec2(clamp(cell, ceil(0.5 * overview.xy), 0.5 * (overview.xy + overview.zw - 1.0))), 0).xy;
        vec2 near = clamp(1.5 - abs(cell - place), 0.0, 1.0);
        float apart = (found.y - depth) / tolerance;
        total += 4.0 * near.x * near.y / (1.0 + apart * apart) * vec2(found.x, 1.0);
    }
    return total.x / total.y;
}
#else
float occlusion_at(ivec2 pixel, float depth) {
    ivec2 cell = pixel / 2;
    ivec2 first = (ivec2(viewport.xy) + 1) / 2, last = (ivec2(viewport.xy + viewport.zw) - 1) / 2;
    float tolerance = 4.0 / pixels_per_angstrom(depth);
    vec2 total = vec2(0.0, 1e-9);
    for (int k = 0; k < 9; k++) {
        ivec2 offset = ivec2(k % 3, k / 3) - 1;
        vec2 found = texelFetch(occlusions, clamp(cell + offset, first, last), 0).xy;
        float apart = (found.y - depth) / tolerance;
        float weight = float((2 - abs(offset.x)) * (2 - abs(offset.y))) / (1.0 + apart * apart);
        total += weight * vec2(found.x, 1.0);
    }
    return total.x / total.y;
}
#endif

float outline_at(ivec2 pixel, float depth) {
    float darkness = 0.0;
    for (int k = 0; k < 4; k++) {
        vec2 direction = k < 2 ? vec2(k, 1 - k) : vec2(0.7071, k == 2 ? 0.7071 : -0.7071);
        ivec2 offset = ivec2(round(direction * outline_pixels));
        float one = sample_depth(pixel + offset, OWN_SAMPLE), other = sample_depth(pixel - offset, OWN_SAMPLE);
        float nearest = min(one, other);
        // A steep slope falls away on the other side as much as it rises on this one.
        float rise = depth - nearest - min(max(max(one, other) - depth, 0.0), 4.0 * outline_step);
        float least = max(outline_step, 6.0 * outline_pixels / pixels_per_angstrom(nearest));
        darkness = max(darkness, smoothstep(least, 2.0 * least, rise) * (1.0 - fog_at(nearest)));
    }
    return darkness;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    float depth = sample_depth(pixel, OWN_SAMPLE), kept = 1.0;
    if (occlusion_strength > 0.0 && depth < NOTHING) {
        kept -= 0.7 * occlusion_strength * occlusion_at(pixel, depth) * (1.0 - fog_at(depth));
    }
    if (outline_strength > 0.0) kept *= 1.0 - outline_strength * outline_at(pixel, depth);
    black = vec4(0.0, 0.0, 0.0, 1.0 - kept);
}
