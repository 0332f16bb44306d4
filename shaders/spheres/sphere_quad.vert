// A quad for each sphere of a layer: four vertices for each item, with no attributes.
#include "spheres/sphere_item.glsl"
#include "spheres/sphere_vertex.glsl"

void main() {
    Ball ball = item_ball(fetch(items, gl_VertexID >> 2).xy);
    emit_sphere_corner(ball.centre, ball.radius, ball.colour, ball.light, gl_VertexID & 3);
}
