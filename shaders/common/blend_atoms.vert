// Moves every atom part of the way from one time step to the next, into the one buffer that all
// representations read.
#include "common/tables.glsl"

uniform FloatTable before;
uniform FloatTable after;
uniform float progress;

out vec4 sphere;

void main() {
    sphere = mix(fetch(before, gl_VertexID), fetch(after, gl_VertexID), progress);
    gl_Position = vec4(0.0);
}
