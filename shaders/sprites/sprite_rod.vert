// The front side of each rod, lit from the atoms' atlas (Krieger and Vriend, "YASARA View"): two
// halves of four facets, so 32 vertices for each item, with no attributes. A rod begins at the
// surface of its atom's ball, whose sprite is flat and would not hide the rest.
#include "common/mesh_vertex.glsl"
#include "rods/rod_item.glsl"
#include "sprites/sprite_vertex.glsl"

uniform float radius_scale;  // Of the balls.

const float FACET_ANGLE = radians(45.0);

void main() {
    ivec2 item = fetch(items, gl_VertexID >> 5).xy;
    Rod rod = item_rod(item);
    bool last = (gl_VertexID & 16) != 0, at_middle = (gl_VertexID & 1) != 0;
    int edge = ((gl_VertexID >> 2) & 3) + ((gl_VertexID >> 1) & 1);
    int atom = last ? rod.atoms.y : rod.atoms.x;
    vec3 tip = last ? rod.end : rod.start, middle = 0.5 * (rod.start + rod.end);
    vec3 axis = normalize(middle - tip + 1e-6);

    vec4 ball = atom_sphere(atom);
    vec3 centre = point_to_eye(file_to_model(item.y), ball.xyz), aside = cross(tip - centre, axis);
    float inside = pow(ball.w * radius_scale, 2.0) - rod.radius * rod.radius - dot(aside, aside);
    tip += axis * max(sqrt(max(inside, 0.0)) - dot(tip - centre, axis), 0.0);

    mat3 billboard = billboard_at(middle);
    vec3 front = square_to(axis, billboard[2]);
    float angle = FACET_ANGLE * float(edge);
    vec3 normal = cos(angle) * cross(axis, front) + sin(angle) * front;
    on_sphere = (normal * billboard).xy;
    tint_sprite(atom, item.y, centre);
    emit_vertex((at_middle ? middle : tip) + rod.radius * normal);
#if OUTLINES_SELECTION
    if (rod.faded) gl_Position = NOWHERE;
#endif
}
