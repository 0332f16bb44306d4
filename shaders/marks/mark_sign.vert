// A corner of a sign: a halo, a disc, or a label's plate or glyph.
#include "marks/facing.glsl"
#include "marks/riding.glsl"

layout(location = 0) in vec4 corner;       // The offset in sizes; then what mark_sign.frag draws.
layout(location = 1) in vec4 anchor_size;  // In world metres.
layout(location = 2) in vec4 mark_colour;

out vec2 offset;
out vec2 texel;
flat out vec4 colour;

const float HALO_MARGIN = 0.1;
const float HALO_MARGIN_PIXELS = 3.5;

void main() {
    vec3 anchor = (world_to_eye * vec4(ridden(anchor_size.xyz), 1.0)).xyz;
    float size = anchor_size.w / metres_per_angstrom;

    offset = corner.xy;
    if (corner.z < -1.5) {
        float radius_pixels = size * pixels_per_angstrom(max(-anchor.z, 1e-3));
        offset *= 1.0 + HALO_MARGIN + HALO_MARGIN_PIXELS / max(radius_pixels, 1e-3);
    }
    vec3 position = anchor + size * (facing_axes(anchor) * offset);
    gl_Position = projection * vec4(position, 1.0);
    gl_Position.z = within_depth_range(gl_Position);
    texel = corner.zw;
    colour = mark_colour;
}
