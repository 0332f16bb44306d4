// The plane in which a sign or a text lies.
//
// It faces the head, so both eyes see one object, and it stays upright in the room however the
// head rolls. On a screen it lies parallel to the glass instead, which keeps text level.
#include "common/camera.glsl"

uniform bool lie_flat;

// Right and up, in eye space.
mat2x3 facing_axes(vec3 anchor) {
    vec3 facing = lie_flat ? vec3(0.0, 0.0, 1.0) : normalize(head_position - anchor);
    vec3 level = cross(normalize(world_to_eye[1].xyz), facing);
    // Straight above or below, the room has no level direction, and the head's own takes over.
    float overhead = 1.0 - smoothstep(0.05, 0.25, length(level));
    vec3 right = normalize(mix(level, vec3(1.0, 0.0, 0.0), overhead));
    return mat2x3(right, cross(facing, right));
}

// Its own depth, which a headset needs to reproject it, but never cut by the near or the far plane.
float within_depth_range(vec4 clip) {
    return clamp(clip.z, -0.9999 * abs(clip.w), 0.9999 * abs(clip.w));
}
