// Copies an eye's colour and depth into the runtime's images, which it fills at any resolution scale.
#include "common/colour.glsl"

struct EyeImage {
    vec4 rectangle;  // In `colours`, in pixels.
    vec4 depth_rectangle;
    vec3 floor_depth;  // Times vec3(place, 1), what the depth buffer would hold for the floor.
    float linear;      // 1 if the runtime has no sRGB format, and so wants linear light.
};

layout(std140) uniform EyeImages {
    EyeImage images[2];
};

uniform sampler2D colours;  // sRGB-encoded.
uniform sampler2D depths;

in vec2 place;
flat in int eye;

out vec4 pixel;

void main() {
    vec4 rectangle = images[eye].rectangle, within = images[eye].depth_rectangle;
    vec2 source = rectangle.xy + clamp(place * rectangle.zw, vec2(0.5), rectangle.zw - 0.5);
    pixel = textureLod(colours, source / vec2(textureSize(colours, 0)), 0.0);
    if (images[0].linear == 1.0) pixel.rgb = decode_srgb(pixel.rgb);
    // The floor leaves no depth, so that it hides nothing. What the lens hides holds 0.
    float stored = texelFetch(depths, ivec2(within.xy + place * within.zw), 0).r;
    float of_floor = min(dot(images[eye].floor_depth, vec3(place, 1.0)), 1.0);
    gl_FragDepth = stored > 0.0 && stored < 1.0 ? stored : of_floor;
}
