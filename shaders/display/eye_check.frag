// Red for the first eye, and green for the second.
#include "common/both_eyes.glsl"

out vec4 pixel;

void main() {
    pixel = vec4(float(1 - EYE), float(EYE), 0.0, 1.0);
}
