// Cuts what `mesh_vertex.glsl` drew at the slab. OpenGL's clip distances have done so already, but
// ES 3.00 has none. Call it after any derivative is taken.

#ifdef GL_ES
in vec2 slab_margins;

void clip_at_slab_front() {
    if (slab_margins.x < 0.0) discard;
}

void clip_at_slab() {
    if (min(slab_margins.x, slab_margins.y) < 0.0) discard;
}
#else
void clip_at_slab_front() {}

void clip_at_slab() {}
#endif
