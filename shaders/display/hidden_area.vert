// The part of an eye's picture that a headset's lens hides, at the nearest depth, so that whatever
// is drawn there fails the depth test early.
#include "common/camera.glsl"

layout(location = 0) in vec3 tangents_eye;  // Of the angles across and up; and whose it is.

void main() {
    vec4 clip = projection * vec4(tangents_eye.xy, -1.0, 1.0);
    gl_Position = vec4(tangents_eye.z == eye_number ? clip.xy / clip.w : vec2(2.0), -1.0, 1.0);
}
