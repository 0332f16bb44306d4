// The colour of the molecular surface. Its inner side shows only where it is cut, and is darker.
#include "common/field.glsl"
#include "common/shading.glsl"

in vec4 place;
in vec4 surface_colour;
centroid in vec4 normal;
in vec2 light;

out vec4 pixel;

vec4 shade_surface() {
    vec3 outward = normalize(normal.xyz);
    vec4 colour = curvature_colour(surface_colour, normal.w);
    if (!gl_FrontFacing) colour.rgb *= 0.35;
    return shade(colour, light, place.xyz, gl_FrontFacing ? outward : -outward);
}
