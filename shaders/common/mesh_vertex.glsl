// The end of every vertex shader that draws true triangles or lines, which the slab then cuts.
#include "common/camera.glsl"

// How far a vertex is within the slab's front and its back; see `mesh_fragment.glsl`.
#ifdef GL_ES
out vec2 slab_margins;
#else
out float gl_ClipDistance[2];
#define slab_margins gl_ClipDistance
#endif

void emit_vertex(vec3 position) {
    gl_Position = projection * vec4(position, 1.0);
#if OUTLINES_SELECTION
    vec3 lead = orthographic != 0.0 ? vec3(0.0, 0.0, outline_lead(1.0)) : -position * outline_lead(1.0);
    gl_Position = projection * vec4(position + lead, 1.0);
#endif
    slab_margins[0] = -position.z - slab_front;
    slab_margins[1] = slab_back + position.z;
}
