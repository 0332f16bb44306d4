// Screen-space occlusion, at half the resolution, from the depth buffer alone.
//
// Each pair of opposite samples measures how far the surroundings rise above the pixel's tangent
// plane, in which a slope cancels out. The four pixels of a 2x2 block take different samples, and
// darken.frag averages them.
#include "common/screen_depth.glsl"

uniform float reach;       // Å.
uniform float most_reach;  // Pixels.

out vec4 occlusion;  // And the depth that it holds for.

const int PAIRS = 6;
const mat2 GOLDEN_TURN = mat2(-0.7373688, 0.6754903, -0.6754903, -0.7373688);

// The sine of the angle up to a sample. What floats far in front hides less and less.
float rise(float height, float across) {
    float sine = height * inversesqrt(height * height + across * across);
    return max(sine, -0.6) * min(1.0, 2.5 * reach / max(height, 1e-3));
}

void main() {
    ivec2 cell = ivec2(gl_FragCoord.xy);
    ivec2 pixel = 2 * cell;
    float depth = depth_at(pixel);
    occlusion = vec4(0.0, depth, 0.0, 0.0);
    if (depth >= NOTHING) return;

    float scale = pixels_per_angstrom(depth);
    float radius = min(reach * scale, most_reach);
    ivec2 own = cell - (ivec2(viewport.xy) + 1) / 2;  // So that both eyes take the same samples.
    float phase = float((own.x & 1) + 2 * (own.y & 1));
    vec2 direction = vec2(cos(phase * 0.785), sin(phase * 0.785));
    float total = 0.0;
    for (int k = 0; k < PAIRS; k++) {
        float away = 1.0 + radius * (float(k) + 0.25 * phase + 0.25) / float(PAIRS);
        ivec2 offset = ivec2(round(direction * away));
        float across = away / scale;
        float both = rise(depth - depth_at(pixel + offset), across)
                   + rise(depth - depth_at(pixel - offset), across);
        total += clamp(both - 0.1, 0.0, 1.0);
        direction = GOLDEN_TURN * direction;
    }
    occlusion.x = total / float(PAIRS);
}
