// The share of each atom that a depth map leaves in the light: one fragment for each atom,
// laid out as light_block.glsl says.
//
// After Krieger and Vriend, "YASARA View - molecular graphics for all devices - from smartphones to
// workstations". An atom is sampled over the disc of its *probe* sphere. A sample goes dark as the
// *gap* between it and the nearest occluder grows to the atom's *softness*, so that light changes
// smoothly as things move.
#include "common/atoms.glsl"
#include "light/light_block.glsl"

uniform sampler2D heights;
uniform FloatTable probes;  // For each group: radius (0 if not drawn), softness, atom and copy.
uniform mat4 model_to_map;
uniform float map_pixels;
uniform float map_width;
uniform float bias;
uniform float extra_softness;
uniform int set;
uniform int first_texel;  // Of that set.
uniform int groups;
uniform int copies;  // The runs in a set.
uniform float far_side;  // The weight of the axis's other end: 0.5 for ambient light, 0 for direct.

out vec4 share;

const int SAMPLES = 16;
// A sunflower spiral over the unit disc.
const vec2 DISC[SAMPLES] = vec2[](
    vec2(0.177, 0.000), vec2(-0.226, 0.207), vec2(0.035, -0.394),
    vec2(0.285, 0.371), vec2(-0.522, -0.092), vec2(0.495, -0.315),
    vec2(-0.165, 0.616), vec2(-0.316, -0.608), vec2(0.685, 0.250),
    vec2(-0.712, 0.294), vec2(0.343, -0.734), vec2(0.254, 0.809),
    vec2(-0.765, -0.443), vec2(0.897, -0.197), vec2(-0.548, 0.779),
    vec2(-0.126, -0.976)
);

void main() {
    int index = (int(gl_FragCoord.y) << LIGHT_COLUMN_BITS) + int(gl_FragCoord.x) - first_texel;
    int run = index / groups;
    vec4 probe = fetch(probes, set * groups + index - run * groups);
    float radius = probe.x, softness = probe.y + extra_softness;
    share = vec4(1.0);
    if (radius == 0.0 || run >= copies) return;

    int atom = int(probe.z), copy = copies > 1 ? run : int(probe.w);
    vec3 centre = file_to_model(copy) * vec4(atom_sphere(atom).xyz, 1.0);
    vec3 place = (model_to_map * vec4(centre, 1.0)).xyz;
    if (any(greaterThan(abs(place.xy - 0.5), vec2(0.5)))) return;

    float pixel_width = map_width / map_pixels;
    vec2 middle = place.xy * map_pixels;
    vec2 own = vec2(place.z, -place.z) + bias, dark = vec2(0.0);
    for (int k = 0; k < SAMPLES; k++) {
        // Measured at the pixel's centre, as the map was, so that an atom never shades itself.
        vec2 pixel = clamp(floor(middle + DISC[k] * (radius / pixel_width)), 0.0, map_pixels - 1.0);
        vec2 offset = (pixel + 0.5 - middle) * pixel_width;
        float bulge = sqrt(max(radius * radius - dot(offset, offset), 0.0));
        vec2 nearest = texelFetch(heights, ivec2(pixel), 0).xy;
        dark += clamp((nearest - own - bulge) / softness, 0.0, 1.0);
    }
    share = vec4(1.0 - mix(dark.x, dark.y, far_side) / float(SAMPLES));
}
