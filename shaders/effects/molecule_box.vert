// A quad over the part of an eye's picture that the molecule can cover, as a strip of four vertices.
#include "common/impostor_bounds.glsl"

uniform bool bounded;  // Otherwise something may have left the bounds, and it covers the picture.
uniform float margin;  // Pixels.

const float ROOM = 1.1, ATOM_ROOM = 6.0;  // A factor and Å, for what is drawn around the atoms.

void main() {
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    vec4 box = sphere_box(scene_bounds.xyz, ROOM * scene_bounds.w + ATOM_ROOM);
    vec2 pixel = mix(picture_to_pixel(box.xy) - margin, picture_to_pixel(box.zw) + margin, corner);
    vec2 place = bounded ? clamp((pixel - viewport.xy) / viewport.zw, 0.0, 1.0) : corner;
    gl_Position = vec4(2.0 * place - 1.0, 0.0, 1.0);
}
