// The sphere that an item of a layer of spheres stands for.
#include "light/atom_light.glsl"
#include "common/atoms.glsl"
#include "common/cutaway.glsl"

uniform IntTable sphere_atoms;
uniform FloatTable sphere_offsets;  // From the atom, and the radius; only if `has_offsets`.
uniform bool has_offsets;
uniform float radius_scale;  // Of the atom's own radius.

struct Ball {
    vec3 centre;
    float radius;
    vec4 colour;
    vec2 light;
};

Ball item_ball(ivec2 item) {
    int atom = fetch(sphere_atoms, item.x).x;
    vec4 ball = atom_sphere(atom);
    ball.w *= radius_scale;
    if (has_offsets) ball = vec4(ball.xyz, 0.0) + fetch(sphere_offsets, item.x);
    vec3 centre = point_to_eye(file_to_model(item.y), ball.xyz);
    vec4 colour = lens_colour(atom_colour(atom));
    float radius = outlined_radius(ball.w * thickness_at(centre), colour, centre);
    return Ball(centre, radius, colour, atom_light(atom, item.y));
}
