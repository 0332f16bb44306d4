// A quad along each rod of a layer: four vertices for each item, with no attributes.
#include "rods/rod_vertex.glsl"

void main() {
    Rod rod = describe_rod(fetch(items, gl_VertexID >> 2).xy);
    gl_Position = capsule_corner(rod.start, rod.end, rod.radius, gl_VertexID & 3);
}
