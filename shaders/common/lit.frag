// For triangles of a few pixels, whose vertices were lit: their fragments would outnumber them.
#include "common/mesh_fragment.glsl"

centroid in vec4 lit;

out vec4 pixel;

void main() {
    clip_at_slab();
    pixel = lit;
}
