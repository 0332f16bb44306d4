// A point over the disc in which the slab's front cuts a sphere around an atom. The target is a
// square of that plane.
#include "common/atoms.glsl"

layout(location = 0) in ivec2 item;  // Atom and copy.

uniform float half_side;  // Its middle is before the scene's.
uniform float texels;  // Along that side.
uniform float radius;

flat out vec4 sphere;  // Its centre, from the target's corner, and its radius; in texels.
flat out vec3 colour;

const vec3 UNDER_A_FIELD = vec3(0.6);  // A field is read outside a surface, so its cap is grey.

void main() {
    vec3 centre = point_to_eye(file_to_model(item.y), atom_sphere(item.x).xyz);
    vec3 place = (centre - vec3(scene_bounds.xy, -slab_front)) / half_side;
    sphere = 0.5 * texels * vec4(place + vec3(1.0, 1.0, 0.0), radius / half_side);
    vec4 own = atom_colour(item.x);
    colour = mix(own.rgb, UNDER_A_FIELD, round(own.a));
    float room = sphere.w * sphere.w - sphere.z * sphere.z;
    gl_PointSize = 2.0 * sqrt(max(room, 0.0)) + 1.0;
    gl_Position = room > 0.0 ? vec4(place.xy, 0.0, 1.0) : vec4(2.0, 2.0, 2.0, 1.0);
}
