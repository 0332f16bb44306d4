// A facet of a rod, which shows the atlas where the sphere has the same normal.
#include "common/mesh_fragment.glsl"
#include "sprites/sprite_fragment.glsl"

void main() {
    write_sprite(atlas_light(on_sphere));
    clip_at_slab();
}
