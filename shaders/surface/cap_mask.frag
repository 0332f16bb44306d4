// 1 where the inner side of the surface is seen, and 0.5 where the outer. Nothing leaves 0.
#include "common/mesh_fragment.glsl"

uniform float hole;

in float from_focus;

out vec4 inside;

void main() {
    clip_at_slab_front();
    if (from_focus < hole) discard;
    inside = vec4(gl_FrontFacing ? 0.5 : 1.0);
}
