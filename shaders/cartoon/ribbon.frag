// Shades the cartoon's meshes. They are closed, so a back face is seen only through a cut, and is
// shaded as the flat face of that cut.
#include "common/mesh_fragment.glsl"
#include "common/shading.glsl"

uniform bool strip;
uniform float opacity;

centroid in vec3 normal;
in vec2 light;
flat in vec4 colour;

out vec4 pixel;

void main() {
    clip_at_slab();
    vec3 origin, direction;
    pixel_ray(gl_FragCoord.xy, origin, direction);
    vec3 position = origin + depth_from_buffer(gl_FragCoord.z) * direction;
    vec3 facing = gl_FrontFacing || strip ? normalize(normal) : vec3(0.0, 0.0, 1.0);
    pixel = shade(colour, light, position, facing);
#if defined(SEE_THROUGH) && !OUTLINES_SELECTION
    // It is denser and darker where it is seen edge on, which gives it an outline.
    float square_on = abs(dot(facing, normalize(direction)));
    float edge = 1.0 - smoothstep(0.15, 0.6, square_on);
    pixel.rgb *= 1.0 - 0.3 * edge;
    pixel *= 1.0 - pow(1.0 - opacity, 1.0 + 1.5 * edge);
#endif
}
