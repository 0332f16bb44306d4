// A ray-cast band that winds round a cylinder. After Bagur, Shivashankar and Natarajan, "Improved
// quadric surface impostors for large bio-molecular visualization".
//
// A point of the cylinder is on the band if, along the axis, it is within `half_width` of the
// nearest turn of the helix. Failing the near wall, the ray tries the inside of the far one.
#include "common/impostor_fragment.glsl"
#include "light/atom_light.glsl"
#include "common/cutaway.glsl"
#include "common/cylinder.glsl"
#include "cartoon/spline.glsl"

uniform float half_width;

flat in vec4 helix_start;
flat in vec4 helix_along;
flat in vec4 helix_phase;
flat in ivec3 helix_run;

const float TAU = 6.2831853;
const float RESIDUE_ARC = 4.3;  // Å along the band.
const float OVERLAP = 0.06;  // In radians past each end, which closes the wedge to the next run.

int atom_at(float steps) {
    return fetch(trace, helix_run.x + clamp(int(steps), 0, helix_run.y)).x;
}

// `share` is how far along the helix the point is, from 0 to 1.
bool on_band(vec3 origin, vec3 direction, float depth, out vec3 outward, out float share) {
    vec3 offset = origin + depth * direction - helix_start.xyz;
    float height = dot(offset, helix_along.xyz), whole_angle = helix_phase.w;
    outward = (offset - height * helix_along.xyz) / helix_start.w;
    float angle = atan(dot(cross(helix_phase.xyz, outward), helix_along.xyz),
                       dot(helix_phase.xyz, outward));
    angle += TAU * round((whole_angle * height / helix_along.w - angle) / TAU);
    share = angle / whole_angle;
    float width = half_width * thickness_at(offset + helix_start.xyz);
#if OUTLINES_SELECTION
    float steps = share * float(helix_run.y) + 0.5, more = outline_growth(helix_start.xyz) / RESIDUE_ARC;
    width = max(outlined_radius(width, atom_colour(atom_at(steps - more)), helix_start.xyz),
                outlined_radius(width, atom_colour(atom_at(steps + more)), helix_start.xyz));
#endif
    float wall_cover = pixel_cover;
    bool met = abs(share - 0.5) < 0.5 + OVERLAP / abs(whole_angle) && width > 0.0
            && depth >= slab_front && depth <= slab_back
            && covers(width - abs(height - share * helix_along.w), depth);
    if (!met) pixel_cover = wall_cover;
    return met;
}

void main() {
    vec3 origin, direction, outward;
    pixel_ray(gl_FragCoord.xy, origin, direction);
    vec2 depths = cylinder_depths(origin, direction, helix_start.xyz, helix_along.xyz,
                                  helix_start.w);
    if (depths.x > depths.y) discard;
    float share;
    bool outside = on_band(origin, direction, depths.x, outward, share);
    if (!outside && !on_band(origin, direction, depths.y, outward, share)) discard;

    float steps = share * float(helix_run.y);
    vec2 light = mix(atom_light(atom_at(steps), helix_run.z),
                     atom_light(atom_at(steps + 1.0), helix_run.z), fract(max(steps, 0.0)));
    Hit hit = outside ? Hit(depths.x, outward, 1.0) : Hit(depths.y, -outward, 1.0);
    write_hit(origin, direction, hit, atom_colour(atom_at(steps + 0.5)), light);
}
