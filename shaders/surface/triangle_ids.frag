// A triangle's last vertex and its number in its draw, which together name it. ES 3.00 gives
// no such number, so there the triangles that end at one vertex count as one.
#include "common/mesh_fragment.glsl"

flat in int vertex;

out vec4 pixel;

void main() {
    clip_at_slab();
#ifdef GL_ES
    pixel = vec4(vertex + 1, 0.0, 0.0, 1.0);
#else
    pixel = vec4(vertex + 1, gl_PrimitiveID, 0.0, 1.0);
#endif
}
