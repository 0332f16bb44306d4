// The flat face of a cut surface, in the colours of the atoms that it passes through.
#include "common/cutaway.glsl"
#include "common/shading.glsl"

uniform sampler2D mask;
uniform sampler2D colours;  // Weighted, with the weight in alpha.
uniform float opacity;
uniform vec4 region;  // The sphere in model space within which the surface is mostly opaque.
uniform float erosion;  // In `place`; 0 if only the mask decides.

in vec2 place;
in vec3 position;

out vec4 pixel;

const float GROWN_WEIGHT = 0.5;  // That of one atom at two thirds of its sphere in `cap_colours`.
const float DIMMED = 0.62;  // It faces the light everywhere, and would outshine the surface.

// The atoms are grown by a probe and shrunk again, as the surface itself is, but in this plane alone.
bool among_atoms() {
    float least = GROWN_WEIGHT;
    for (int k = 0; k < 8; k++) {
        vec2 direction = vec2(cos(0.7854 * float(k)), sin(0.7854 * float(k)));
        least = min(least, textureLod(colours, place + erosion * direction, 0.0).a);
    }
    return least == GROWN_WEIGHT;
}

void main() {
    float seen = texelFetch(mask, ivec2(gl_FragCoord.xy), 0).r;
    vec4 sum = textureLod(colours, place, 0.0) + vec4(vec3(0.5), 1.0) * 1e-6;
    bool inside = seen > 0.75 || (erosion > 0.0 && seen < 0.25 && among_atoms());
    float cover = opacity * kept_at(position) * step(distance(eye_to_model(position), region.xyz), region.w);
    if (!inside || cover < 0.02) discard;
    pixel = cover * shade(vec4(DIMMED * sum.rgb / sum.a, 0.0), vec2(1.0), position, vec3(0.0, 0.0, 1.0));
}
