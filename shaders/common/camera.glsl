// One eye's view, shared by every shader that draws in the scene.
//
// Eye space is in Å, with the eye at its origin looking down -z. "Depth" is -z. The frustum may be
// asymmetric or orthographic, so nothing here assumes that the eye faces the middle of the picture.
#include "common/both_eyes.glsl"

struct EyeCamera {
    mat4 model_to_eye;  // Rigid.
    mat4 projection;
    mat4 world_to_eye;  // From the room's metres.
    vec4 viewport;
    vec4 pixel_to_ray;  // gl_FragCoord.xy * xy + zw is the ray's slope, or its origin if orthographic.
    float slab_front;   // The molecule is cut before this depth, which is never before near_depth.
    float slab_back;
    float near_depth;
    float far_depth;
    vec3 light_direction;  // Towards the light.
    float effects;         // 0 direct light, 1 shadows and ambient light, 2 screen-space too.
    vec3 head_position;    // Between the eyes.
    float metres_per_angstrom;
    vec3 background;  // Linear.
    float fog_strength;
    float fog_start;
    float fog_rate;
    float orthographic;  // These two are 0 or 1.
    float clear_background;
    float focal_pixels;  // Pixels for each Å at a depth of 1, or at any depth if orthographic.
    float cutaway_strength;  // See `cutaway.glsl`; 0 with none.
    float cutaway_behind;
    float cutaway_fog;
    vec4 cutaway_disc;  // Centre and radius.
    vec4 cutaway_axis;  // From the head; and one over the distance from there to the disc.
    vec4 scene_bounds;  // The sphere around all that is shown.
    float eye_number;
    float edge_sharpness;  // One over the pixels across which an impostor's cover falls to 0.
    mat4 left_hand_motion;  // In the room, since the marks were made.
    mat4 right_hand_motion;
};

layout(std140) uniform Camera {
    EyeCamera cameras[1 + BOTH_EYES];
};

// Each field goes by its bare name. These are the same for both eyes,
#define left_hand_motion cameras[0].left_hand_motion
#define right_hand_motion cameras[0].right_hand_motion
#define edge_sharpness cameras[0].edge_sharpness
#define effects cameras[0].effects
#define metres_per_angstrom cameras[0].metres_per_angstrom
#define background cameras[0].background
#define fog_strength cameras[0].fog_strength
#define orthographic cameras[0].orthographic
#define clear_background cameras[0].clear_background
#define cutaway_strength cameras[0].cutaway_strength
#define cutaway_behind cameras[0].cutaway_behind
#define cutaway_fog cameras[0].cutaway_fog
// and these are not.
#define model_to_eye cameras[EYE].model_to_eye
#define projection cameras[EYE].projection
#define world_to_eye cameras[EYE].world_to_eye
#define viewport cameras[EYE].viewport
#define pixel_to_ray cameras[EYE].pixel_to_ray
#define slab_front cameras[EYE].slab_front
#define slab_back cameras[EYE].slab_back
#define near_depth cameras[EYE].near_depth
#define far_depth cameras[EYE].far_depth
#define light_direction cameras[EYE].light_direction
#define head_position cameras[EYE].head_position
#define fog_start cameras[EYE].fog_start
#define fog_rate cameras[EYE].fog_rate
#define focal_pixels cameras[EYE].focal_pixels
#define cutaway_disc cameras[EYE].cutaway_disc
#define cutaway_axis cameras[EYE].cutaway_axis
#define scene_bounds cameras[EYE].scene_bounds
#define eye_number cameras[EYE].eye_number

// The ray through a pixel, scaled so that origin + t * direction is at depth t.
void pixel_ray(vec2 pixel, out vec3 origin, out vec3 direction) {
    vec2 across = pixel * pixel_to_ray.xy + pixel_to_ray.zw;
    origin = vec3(across * orthographic, 0.0);
    direction = vec3(across * (1.0 - orthographic), -1.0);
}

float pixels_per_angstrom(float depth) {
    return focal_pixels / mix(depth, 1.0, orthographic);
}

#if OUTLINES_SELECTION
layout(std140) uniform Outline {
    float outline_width;  // In pixels; see `selection.glsl`.
    float border_width;   // The same beyond a border within a surface, which the outline straddles.
};

// How far the selection is brought forward, so that it passes the depth test against itself.
float outline_lead(float depth) {
    return (outline_width + 1.0) / pixels_per_angstrom(depth);
}
#endif

// The value that the depth buffer holds for a depth.
float buffer_depth(float depth) {
#if OUTLINES_SELECTION
    depth -= outline_lead(depth);
#endif
    return 0.5 + 0.5 * (projection[3].z - projection[2].z * depth)
                     / (projection[3].w - projection[2].w * depth);
}

float depth_from_buffer(float stored) {
    float z = 2.0 * stored - 1.0;
    return (projection[3].z - z * projection[3].w) / (projection[2].z - z * projection[2].w);
}

vec3 eye_to_model(vec3 position) {
    return (position - model_to_eye[3].xyz) * mat3(model_to_eye);
}
