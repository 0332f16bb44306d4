// `lit.frag` where the premultiplied colour fades to nothing, and then must leave no depth.
#include "common/mesh_fragment.glsl"

centroid in vec4 lit;

out vec4 pixel;

void main() {
    clip_at_slab();
    if (lit.a < 0.02) discard;
    pixel = lit;
}
