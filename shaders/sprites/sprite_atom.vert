// A square picture for each atom, all at the depth of its centre (Krieger and Vriend, "YASARA
// View"): four vertices for each item, with no attributes.
//
// A nearer sprite hides a farther one whole, so it must leave out what is inside the other's
// sphere. That part lies beyond the plane in which the two spheres meet: a *cut*. The nearest four
// neighbours that are behind and whose cuts can be seen are traced.
#include "spheres/sphere_item.glsl"
#include "sprites/sprite_vertex.glsl"

uniform IntTable neighbours;  // Three texels for each sprite, the nearest atom first.
uniform bool has_neighbours;

flat out mat4 cuts;  // A point p of the unit sphere is left out if any of vec4(p, 1) * cuts is > 0.
out vec2 slab_heights;  // Of the slab's front and back above the billboard, in radii.

const int NEIGHBOUR_TEXELS = 3;

// Whether a cut takes anything from the sphere's near side, or from its cap at the height `front`.
bool shows(vec4 cut, float front) {
    float sideways = length(cut.xy);
    bool on_side = front > 0.0 && (cut.z < 0.0 ? sideways : length(cut.xyz)) + cut.w > 0.0;
    bool on_cap = sideways * sqrt(max(1.0 - front * front, 0.0)) + cut.z * front + cut.w > 0.0;
    return on_side || (front < 1.0 && on_cap);
}

void trace(Ball ball, mat3 billboard, mat4x3 to_model, float front, int neighbour) {
    vec4 other = atom_sphere(neighbour);
    vec3 apart = (point_to_eye(to_model, other.xyz) - ball.centre) / ball.radius;
    float ratio = other.w / ball.radius;
    vec4 cut = vec4(apart * billboard, 0.5 * (ratio * ratio - 1.0 - dot(apart, apart)));
    if (apart.z < 0.0 && shows(cut, front)) cuts = mat4(cut, cuts[0], cuts[1], cuts[2]);
}

// Keeps the order of the centres of the atoms that the slab cuts, and puts them all behind it.
float sprite_depth(Ball ball) {
    float behind = (-ball.centre.z - slab_front) / ball.radius;
    return slab_front + ball.radius * (behind > 1.0 ? behind : exp(behind - 1.0));
}

void main() {
    ivec2 item = fetch(items, gl_VertexID >> 2).xy;
    Ball ball = item_ball(item);
    mat3 billboard = billboard_at(ball.centre);
    tint_sprite(fetch(sphere_atoms, item.x).x, item.y, ball.centre + 0.7 * ball.radius * billboard[2]);
    vec2 slab = (-ball.centre.z - vec2(slab_front, slab_back)) / ball.radius;
    cuts = mat4(0.0);
    if (has_neighbours) {
        mat4x3 to_model = file_to_model(item.y);
        for (int texel = NEIGHBOUR_TEXELS - 1; texel >= 0; texel--) {
            ivec4 atoms = fetch(neighbours, NEIGHBOUR_TEXELS * item.x + texel);
            for (int k = 3; k >= 0; k--) trace(ball, billboard, to_model, slab.x, atoms[k]);
        }
    }

    // In perspective the outline is where the cone of tangents meets the billboard.
    float sine_squared = (1.0 - orthographic) * ball.radius * ball.radius
                       / max(dot(ball.centre, ball.centre), 1e-6);
    on_sphere = vec2((gl_VertexID & 1) * 2 - 1, (gl_VertexID & 2) - 1);
    vec3 corner = billboard * vec3(on_sphere, 0.0) * ball.radius * inversesqrt(1.0 - sine_squared);
    slab_heights = (slab - corner.z / ball.radius) / max(billboard[2].z, 0.01);
    gl_Position = projection * vec4(ball.centre + corner, 1.0);
    gl_Position.z = (2.0 * buffer_depth(sprite_depth(ball)) - 1.0) * gl_Position.w;
    if (ball.radius == 0.0 || sine_squared > 0.9 || slab.x < -1.0 || slab.y > 1.0) gl_Position = NOWHERE;
}
