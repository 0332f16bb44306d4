// Moves a mark with the hand that it rides on: 1 is the left, 2 the right, and 0 none.
#include "common/camera.glsl"

layout(location = 3) in float hand;

vec3 ridden(vec3 place) {
    if (hand == 0.0) return place;
    return ((hand == 1.0 ? left_hand_motion : right_hand_motion) * vec4(place, 1.0)).xyz;
}
