// The one copy of the atoms on the GPU, and the items that the plan asks to be drawn.
#include "common/camera.glsl"
#include "common/colour.glsl"
#include "common/selection.glsl"
#include "common/tables.glsl"

uniform FloatTable atom_spheres;     // Centre in the file's coordinates, and radius.
uniform FloatTable atom_colours;     // sRGB, and 1 where a field colours it; see `is_selected`.
uniform FloatTable copy_transforms;  // Three rows for each copy.
uniform IntTable items;              // Primitive and copy.

vec4 atom_sphere(int atom) {
    return fetch(atom_spheres, atom);
}

vec4 atom_colour(int atom) {
    vec4 stored = fetch(atom_colours, atom);
    return vec4(decode_srgb(stored.rgb), stored.a);
}

// Times vec4(point, 1) or vec4(direction, 0).
mat4x3 file_to_model(int copy) {
#if HAS_COPIES
    return transpose(mat3x4(fetch(copy_transforms, 3 * copy),
                            fetch(copy_transforms, 3 * copy + 1),
                            fetch(copy_transforms, 3 * copy + 2)));
#else
    return mat4x3(1.0);
#endif
}

vec3 point_to_eye(mat4x3 to_model, vec3 point) {
    return (model_to_eye * vec4(to_model * vec4(point, 1.0), 1.0)).xyz;
}

vec3 direction_to_eye(mat4x3 to_model, vec3 direction) {
    return mat3(model_to_eye) * (mat3(to_model) * direction);
}
