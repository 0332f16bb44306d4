// One triangle that covers an eye's picture; draw three vertices with no attributes.
#include "common/camera.glsl"

void main() {
    gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0);
}
