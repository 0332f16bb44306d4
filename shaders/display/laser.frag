// The image of the laser's beam, or of its spot, for a layer over the panel.
#include "common/colour.glsl"

uniform vec4 colour;  // sRGB-encoded.
uniform bool disc;
uniform bool linear;  // The runtime has no sRGB format, and so wants linear light.

in vec2 place;

out vec4 pixel;

void main() {
    float alpha = disc ? 1.0 - smoothstep(0.42, 0.5, distance(place, vec2(0.5))) : 1.0;
    vec3 light = decode_srgb(colour.rgb) * alpha;
    pixel = vec4(linear ? light : encode_srgb(light), alpha);
}
