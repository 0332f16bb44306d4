// The colour of an isosurface, which is open at the edges of its map and so has two sides.
#include "common/mesh_fragment.glsl"
#include "common/field.glsl"
#include "common/shading.glsl"

in vec3 place;
in float kept;
in vec4 normal;
in vec4 sheet_colour;

uniform float opacity;
uniform bool as_lines;

out vec4 pixel;

void main() {
    clip_at_slab();
    bool blended = as_lines || opacity < 1.0;
    if (kept < (blended ? 0.02 : 0.5)) discard;
    vec3 outward = normal.xyz * inversesqrt(dot(normal.xyz, normal.xyz) + 1e-12);
    float facing = dot(outward, normalize(mix(-place, vec3(0.0, 0.0, 1.0), orthographic)));
    vec4 colour = curvature_colour(sheet_colour, normal.w);
    bool inner = as_lines ? facing < 0.0 : !gl_FrontFacing;
    if (inner) colour.rgb *= as_lines ? 0.7 : 0.45;
    if (as_lines) colour.rgb *= in_lens ? mix(1.8, 0.45, background.g) : 1.8;  // A line is thin.
    vec3 lit_side = as_lines ? light_direction : inner ? -outward : outward;
    // A see-through surface is denser where it is seen edge on, which keeps its outline.
    float paths = as_lines ? 1.0 : inversesqrt(max(abs(facing), 0.1));
    float cover = 1.0 - pow(max(1.0 - opacity, 1e-6), paths);
    // From afar the lines of a mesh crowd together, and would hide the model.
    if (as_lines) cover *= clamp(pixels_per_angstrom(-place.z) / 16.0, 0.22, 1.0);
    pixel = shade(colour, vec2(1.0), place, lit_side) * (blended ? cover * kept : cover);
}
