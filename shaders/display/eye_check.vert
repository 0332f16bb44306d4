// A quad over the viewport, with which `vrmol/render/fast_paths.py` tries one-pass stereo.
#include "common/both_eyes.glsl"

void main() {
    gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0, 0.0, 1.0);
}
