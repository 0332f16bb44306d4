// The surface where it is not opaque: at the fading edge of the region, or when it is see-through.
#include "common/mesh_fragment.glsl"
#include "surface/surface_fragment.glsl"

uniform float hole;  // Within this distance from the focus, a finer surface is drawn.
uniform float opacity;
uniform float wall;

in float kept;

void main() {
    clip_at_slab();
    if (kept < 0.02 || place.w < hole) discard;
    // A see-through surface is denser where it is seen edge on, which keeps its outline.
    float facing = abs(dot(normalize(normal.xyz), normalize(mix(place.xyz, vec3(0, 0, 1), orthographic))));
    float cover = 1.0 - pow(max(1.0 - opacity, 1e-6), inversesqrt(max(facing, 0.1)));
    cover = mix(cover, opacity * smoothstep(0.0, 0.5, facing), wall);  // A wall has no outline.
    pixel = shade_surface() * (kept * cover);
}
