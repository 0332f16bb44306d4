// The depth, in Å, of what one eye has drawn. ES has no multisample textures, and reads a copy.
#include "common/camera.glsl"

#if MULTISAMPLED && !defined(GL_ES)
uniform sampler2DMS depths;
#define OWN_SAMPLE gl_SampleID
#else
uniform sampler2D depths;
#define OWN_SAMPLE 0
#endif

const float NOTHING = 1e7;

// A pixel outside the eye's rectangle takes the nearest one inside. What a lens hides holds 0.
float sample_depth(ivec2 pixel, int number) {
    ivec2 inside = clamp(pixel, ivec2(viewport.xy), ivec2(viewport.xy + viewport.zw) - 1);
    float stored = texelFetch(depths, inside, number).r;
    return stored < 1.0 && stored > 0.0 ? depth_from_buffer(stored) : NOTHING;
}

float depth_at(ivec2 pixel) {
    return sample_depth(pixel, 0);
}
