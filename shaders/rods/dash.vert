// A quad along each dash across a gap in a chain: a share of a rod between two atoms.
#include "rods/rod_vertex.glsl"

uniform FloatTable dashes;  // Where each starts and stops along its rod, from 0 to 1.

void main() {
    ivec2 item = fetch(items, gl_VertexID >> 2).xy;
    Rod rod = describe_rod(item);
    vec2 shares = fetch(dashes, item.x).xy;
    vec3 start = mix(rod.start, rod.end, shares.x), end = mix(rod.start, rod.end, shares.y);
    rod_start.xyz = start;
    rod_axis = end - start;
    if (shares.x + shares.y < 1.0) end_colour = start_colour;
    else start_colour = end_colour;
    rod_lights = mix(rod_lights.xy, rod_lights.zw, shares.x).xyxy;
    gl_Position = capsule_corner(start, end, rod.radius, gl_VertexID & 3);
#if OUTLINES_SELECTION
    gl_Position = NOWHERE;  // It stands for residues that are missing.
#endif
}
