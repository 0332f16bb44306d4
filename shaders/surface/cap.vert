// One quad over a square of the slab's front; see `vrmol/render/caps.py`. It lies just behind the
// caps of atoms, which therefore show in it.
#include "common/camera.glsl"

uniform float half_side;  // Its middle is before the scene's.

out vec2 place;  // From 0 to 1 across the square.
out vec3 position;

const float BEHIND_PIXELS = 1.0;

void main() {
    place = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    position = vec3(scene_bounds.xy + half_side * (2.0 * place - 1.0), -slab_front);
    gl_Position = projection * vec4(position, 1.0);
    float depth = slab_front + BEHIND_PIXELS / pixels_per_angstrom(slab_front);
    gl_Position.z = (2.0 * buffer_depth(depth) - 1.0) * gl_Position.w;
}
