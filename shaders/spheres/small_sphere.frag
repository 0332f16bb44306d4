// A sphere of a few pixels; see `small_sphere_vertex.glsl`. It reads no uniform and takes no power,
// which on a software rasteriser are most of the cost of `sphere.frag`.
#include "common/conservative_depth.glsl"
#include "common/camera.glsl"

flat in vec4 to_frame;
flat in vec4 to_depth;
flat in vec4 lights;
flat in vec4 base_term;
flat in vec4 facing_term;
flat in vec4 key_term;
#ifdef SMALL_ROD
flat in vec3 half_axis;
flat in vec3 to_share;
flat in vec3 grey_terms;
#endif

out vec4 pixel;

void main() {
    vec2 offset = gl_FragCoord.xy - vec2(base_term.w, facing_term.w);
    vec2 place = vec2(dot(to_frame.xy, offset), dot(to_frame.zw, offset));
#ifdef SMALL_ROD
    float share = dot(place, to_share.xy);
    vec2 aside = place - share * half_axis.xy;
    share = clamp(share + to_share.z * sqrt(max(1.0 - dot(aside, aside), 0.0)), -1.0, 1.0);
    vec3 centre = share * half_axis;
    place -= centre.xy;
#else
    const vec3 centre = vec3(0.0);
#endif
    float room = 1.0 - dot(place, place);
#if MULTISAMPLED
    float cover = min(0.5 + edge_sharpness * (1.0 - length(place)) / length(to_frame.xy), 1.0);
    if (cover <= 0.125) discard;
    place *= inversesqrt(max(1.0 - room, 1.0));
    room = max(room, 0.0);
#else
    const float cover = 1.0;
    if (room <= 0.0) discard;
#endif
    vec3 normal = vec3(place, sqrt(room));
#ifndef FLAT_DEPTH
    gl_FragDepth = dot(to_depth.xyz, centre + normal) + to_depth.w;
#endif
    float key = max(dot(normal.xz, lights.xy), 0.0), gloss = dot(normal.xz, lights.zw);
    gloss /= 22.0 - 21.0 * gloss;  // As in `shade`.
#ifdef SMALL_ROD
    vec3 lit = (share < 0.0 ? facing_term.rgb : key_term.rgb) * dot(grey_terms, vec3(1.0, normal.z, key))
             + base_term.rgb + key_term.w * gloss * gloss * key;
#else
    vec3 lit = base_term.rgb + facing_term.rgb * normal.z
             + (key_term.rgb + key_term.w * gloss * gloss) * key;
#endif
    pixel = vec4(1.1984 * sqrt(lit) - 0.1901 * lit - 0.0141, cover);  // Fitted to the sRGB curve.
}
