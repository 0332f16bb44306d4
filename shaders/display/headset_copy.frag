// Copies an eye's colour and depth into the runtime's images, which it fills at any resolution scale.
#include "common/colour.glsl"

uniform sampler2D colours;  // sRGB-encoded.
uniform sampler2D depths;
uniform vec4 rectangle;  // Of the eye in those, in pixels.
uniform bool linear;     // The runtime has no sRGB format, and so wants linear light.

in vec2 place;

out vec4 pixel;

void main() {
    vec2 source = rectangle.xy + clamp(place * rectangle.zw, vec2(0.5), rectangle.zw - 0.5);
    pixel = textureLod(colours, source / vec2(textureSize(colours, 0)), 0.0);
    if (linear) pixel.rgb = decode_srgb(pixel.rgb);
    gl_FragDepth = texelFetch(depths, ivec2(source), 0).r;
}
