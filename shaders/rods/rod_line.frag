// A line in two colours. The flat input is the last vertex's colour, and the first one's is found
// by undoing the interpolation, so that each vertex reads and lights only its own atom.
#include "common/mesh_fragment.glsl"

in vec4 blend;
flat in vec3 end_pixel;

out vec4 pixel;

void main() {
    clip_at_slab();
    vec3 start_pixel = (blend.rgb - blend.a * end_pixel) / max(1.0 - blend.a, 0.5);
    pixel = vec4(blend.a < 0.5 ? start_pixel : end_pixel, 1.0);
}
