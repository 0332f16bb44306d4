// The opaque core of the surface, which keeps the early depth test.
#include "common/mesh_fragment.glsl"
#include "surface/surface_fragment.glsl"

void main() {
    clip_at_slab();
    pixel = shade_surface();
}
