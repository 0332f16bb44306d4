// A small blob, as a point. It stands for many smaller shapes, whose lit and dark sides lie all
// over it, so its own light is evened out towards their mean.
#include "spheres/blob.glsl"
#include "spheres/small_sphere_vertex.glsl"

const float LEAST_CONTRAST = 0.33;
const vec2 CONTRAST_PIXELS = vec2(7.0, 12.0);  // Radii between which it becomes that of a quad.

void even_out_light(float contrast) {
    // Means over the disc: of the normal's z, and of the key light, which is Lambert's phase curve.
    float key = 0.2122 * (lights.x + acos(-0.999 * lights.y) * lights.y);
    vec3 mean = 0.667 * facing_term.rgb + key * (key_term.rgb + 0.03 * key_term.w);
    base_term.rgb += (1.0 - contrast) * mean;
    facing_term.rgb *= contrast;
    key_term *= contrast * vec4(1.0, 1.0, 1.0, contrast);
}

void main() {
    vec3 centre = blob_centre();
    emit_small_sphere(centre, blob_radius(centre), blob_colour(), blob_light());
    float pixels = radius * pixels_per_angstrom(-centre.z);
    even_out_light(mix(LEAST_CONTRAST, 1.0, smoothstep(CONTRAST_PIXELS.x, CONTRAST_PIXELS.y, pixels)));
}
