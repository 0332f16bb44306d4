// The end of every vertex shader for `small_sphere.frag`: one point for a sphere of a few pixels,
// which the slab does not cut.
//
// Over so small a shape, perspective is linear and only the normal changes the light. So all else
// is worked out here, in the *sphere's frame*: z is towards the eye, and the light is in the xz
// plane. The light's terms are found by calling `shade` with normals that single each one out.
#include "common/impostor_bounds.glsl"
#include "common/shading.glsl"

flat out vec4 to_frame;     // The rows of the matrix from pixels to the unit sphere's x and y.
flat out vec4 to_depth;     // Times vec4(normal, 1).
flat out vec4 lights;       // The x and z of the light, and of the halfway vector.
flat out vec4 base_term;    // Linear colour that any normal has; and the centre's pixel column.
flat out vec4 facing_term;  // For each unit of the normal's z; and the centre's pixel row.
flat out vec4 key_term;     // For each unit of the normal towards the light; and the highlight.

vec3 lit_by(vec4 colour, vec2 light, vec3 position, vec3 normal) {
    return decode_srgb(shade(colour, light, position, normal).rgb);
}

void describe_light(mat3 frame, vec3 position, vec4 colour, vec2 light) {
    vec3 towards = light_direction * frame, halfway = normalize(towards + vec3(0.0, 0.0, 1.001));
    float shared_part = max(towards.z, 0.0);
    vec3 base = lit_by(colour, light, position, vec3(0.0));
    vec3 facing = lit_by(colour, light, position, frame[2] - shared_part * light_direction) - base;
    facing /= max(1.0 - shared_part * shared_part, 0.01);
    vec3 key = 2.0 * (lit_by(colour, light, position, 0.5 * light_direction) - base);
    vec3 gloss = lit_by(vec4(0.0), light, position, frame * halfway)
               - lit_by(vec4(0.0), light, position, vec3(0.0));
    lights = vec4(towards.xz, halfway.xz);
    base_term.rgb = base;
    facing_term.rgb = facing;
    key_term = vec4(key - shared_part * facing, gloss.g / max(dot(halfway, towards), 0.01));
}

// Sets all that the fragment shader reads, and returns the sphere's frame.
mat3 describe_small_sphere(vec3 centre, float radius, vec4 colour, vec2 light) {
    vec3 view = towards_eye(centre), right = square_to(view, light_direction);
    mat3 frame = mat3(right, cross(view, right), view);
    describe_light(frame, centre + 0.7 * radius * view, colour, light);

    float depth = -centre.z, spread = mix(depth, 1.0, orthographic);
    vec2 middle = picture_to_pixel(centre.xy / spread);
    base_term.w = middle.x;
    facing_term.w = middle.y;
    to_frame = vec4(frame[0].xy, frame[1].xy) * pixel_to_ray.xyxy * (spread / radius);
    float near = buffer_depth(max(depth - radius, slab_front)), far = buffer_depth(depth + radius);
    to_depth = 0.5 * vec4((near - far) * vec3(right.z, frame[1].z, view.z), near + far);
    return frame;
}

void emit_small_sphere(vec3 centre, float radius, vec4 colour, vec2 light) {
    describe_small_sphere(centre, radius, colour, light);
    float depth = -centre.z, size;
    gl_Position = box_point(sphere_box(centre, radius), depth - radius, depth + radius, size);
    gl_PointSize = size;
}
