// Makes pixels of samples, with a tent filter that reaches one pixel. Under a slow turn a plain mean
// of four samples flickers no less than a blurred single one. The depth is the first sample's.
#include "common/camera.glsl"

out vec4 pixel;

#ifdef GL_ES
// ES has no multisample textures, and resolves with a blit.
void main() {
    pixel = vec4(0.0);
}
#else
uniform sampler2DMS colours;
uniform sampler2DMS depths;
uniform vec4 samples_across;  // From the middle of their pixel.
uniform vec4 samples_up;

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    ivec2 first = ivec2(viewport.xy), last = ivec2(viewport.xy + viewport.zw) - 1;
    pixel = vec4(0.0);
    for (int k = 0; k < 4; k++) {
        // The samples of one number lie on a grid, and the four around the middle count.
        vec2 offset = vec2(samples_across[k], samples_up[k]), far = abs(offset);
        ivec2 other = clamp(here - ivec2(sign(offset)), first, last);
        pixel += 0.25 * mix(mix(texelFetch(colours, here, k),
                                texelFetch(colours, ivec2(other.x, here.y), k), far.x),
                            mix(texelFetch(colours, ivec2(here.x, other.y), k),
                                texelFetch(colours, other, k), far.x), far.y);
    }
    gl_FragDepth = texelFetch(depths, here, 0).r;
}
#endif
