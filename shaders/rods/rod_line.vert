// A line for each rod of a layer, lit at its ends: two vertices for each item, with no attributes.
#include "common/mesh_vertex.glsl"
#include "rods/rod_item.glsl"
#include "common/shading.glsl"

out vec4 blend;  // The pixel's colour, and the share of the way along.
flat out vec3 end_pixel;

void main() {
    ivec2 item = fetch(items, gl_VertexID >> 1).xy;
    Rod rod = item_rod(item);
    bool last = (gl_VertexID & 1) == 1;
    int atom = last ? rod.atoms.y : rod.atoms.x;
    vec3 position = last ? rod.end : rod.start;
    vec3 axis = normalize(rod.end - rod.start + 1e-6), view = towards_eye(position);
    // A wire, which has no radius, is turned half to the eye so that none is dark.
    vec3 normal = normalize(square_to(axis, view) + (rod.radius > 0.0 ? 0.0 : 1.0) * view);
    end_pixel = shade(atom_colour(atom), atom_light(atom, item.y), position, normal).rgb;
    blend = vec4(end_pixel, last);
    vec3 round_end = (last ? rod.radius : -rod.radius) * square_to(view, axis);
    emit_vertex(position + round_end + rod.radius * view);
#if OUTLINES_SELECTION
    // A line cannot grow, so four instances lie a pixel or two beside it, and a fifth on it.
    vec2 beside = vec2(INSTANCE & 1, 1 - (INSTANCE & 1)) * float((INSTANCE & 2) - 1);
    if (INSTANCE < 4) gl_Position.xy += min(ceil(0.5 * outline_width), 2.0) * beside * 2.0 / viewport.zw * gl_Position.w;
#endif
    if (rod.faded) gl_Position = NOWHERE;
}
