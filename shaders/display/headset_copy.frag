// Copies an eye's colour and depth into the runtime's images, which it fills at any resolution scale.
#include "common/colour.glsl"

uniform sampler2D colours;  // sRGB-encoded.
uniform sampler2D depths;
uniform vec4 rectangle;  // Of the eye in those, in pixels.
uniform vec4 depth_rectangle;
uniform vec3 floor_depth;  // Times vec3(place, 1), what the depth buffer would hold for the floor.
uniform bool linear;     // The runtime has no sRGB format, and so wants linear light.

in vec2 place;

out vec4 pixel;

void main() {
    vec2 source = rectangle.xy + clamp(place * rectangle.zw, vec2(0.5), rectangle.zw - 0.5);
    pixel = textureLod(colours, source / vec2(textureSize(colours, 0)), 0.0);
    if (linear) pixel.rgb = decode_srgb(pixel.rgb);
    float stored = texelFetch(depths, ivec2(depth_rectangle.xy + place * depth_rectangle.zw), 0).r;
    // The floor leaves no depth, so that it hides nothing. What the lens hides holds 0.
    gl_FragDepth = stored > 0.0 && stored < 1.0 ? stored : min(dot(floor_depth, vec3(place, 1.0)), 1.0);
}
