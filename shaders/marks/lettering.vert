// A corner of one glyph or stroke of an outlined text, which keeps its apparent size.
#include "marks/facing.glsl"

layout(location = 0) in vec4 anchor_clipped;  // For each instance.
layout(location = 1) in vec4 box;             // Left, top, right and bottom, in lines; or a stroke's ends.
layout(location = 2) in vec4 atlas_box;       // The same in the atlas; or minus a stroke's radius.
layout(location = 3) in vec4 tint;            // A colour, and its share of the ink.
layout(location = 4) in float opacity;

uniform bool in_world;
uniform bool outlines;  // All outlines are drawn first, so that none covers a neighbour's ink.
uniform float line;     // A tangent, or metres if orthographic.

out vec2 texel;
flat out vec4 colour;
flat out float stroke_length;  // Half of its straight part, in radii; negative for a glyph.

const vec3 LUMINANCE = vec3(0.2126, 0.7152, 0.0722);
const vec3 DARK = vec3(0.05, 0.06, 0.08);
const float STROKE_MARGIN = 3.0;

void main() {
    vec3 anchor = ((in_world ? world_to_eye : model_to_eye) * vec4(anchor_clipped.xyz, 1.0)).xyz;
    float away = lie_flat ? -anchor.z : distance(anchor, head_position);
    float size = line * (orthographic > 0.5 ? 1.0 / metres_per_angstrom : away);
    vec2 corner = vec2(gl_VertexID >> 1, gl_VertexID & 1);
    vec2 offset = mix(box.xy, box.zw, corner);
    texel = mix(atlas_box.xy, atlas_box.zw, corner);
    stroke_length = -1.0;
    if (atlas_box.x < 0.0) {
        float radius = -atlas_box.x, span = distance(box.xy, box.zw);
        vec2 along = span > 1e-5 ? (box.zw - box.xy) / span : vec2(1.0, 0.0);
        stroke_length = 0.5 * span / radius;
        texel = (2.0 * corner - 1.0) * vec2(stroke_length + STROKE_MARGIN, STROKE_MARGIN);
        offset = 0.5 * (box.xy + box.zw) + radius * (mat2(along, -along.y, along.x) * texel);
    }
    gl_Position = projection * vec4(anchor + size * (facing_axes(anchor) * offset), 1.0);
    gl_Position.z = within_depth_range(gl_Position);
    if (anchor_clipped.w > 0.5 && (-anchor.z < slab_front || -anchor.z > slab_back)) {
        gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
    }

    bool on_light = dot(background, LUMINANCE) > 0.3;
    vec3 ink = mix(on_light ? DARK : vec3(1.0), tint.rgb, tint.a);
    colour = vec4(outlines ? (on_light ? vec3(1.0) : DARK) : ink, opacity);
}
