// Where a ray of `pixel_ray` is inside an endless cylinder.
#include "common/impostor_fragment.glsl"

// The depths at which it enters and leaves; the first is the greater if it covers none of the pixel.
vec2 cylinder_depths(vec3 origin, vec3 direction, vec3 point, vec3 along, float radius) {
    vec3 from = origin - point.z * direction - point;  // At the depth of `point`, for precision.
    vec3 offset = from - dot(from, along) * along, drift = direction - dot(direction, along) * along;
    float per_drift = 1.0 / max(dot(drift, drift), 1e-10);
    float middle = -dot(offset, drift) * per_drift;
    vec3 miss = offset + middle * drift;
    float room = radius * radius - dot(miss, miss);
    float half_chord = covers(radius - length(miss), -point.z) ? sqrt(max(room, 0.0) * per_drift) : -1.0;
    return middle - point.z + vec2(-half_chord, half_chord);
}
