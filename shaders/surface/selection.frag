// The selected part of the molecular surface, and `border_width` pixels beyond its border.
#include "common/mesh_fragment.glsl"
#include "common/selection.glsl"

uniform float hole;

in vec3 shares;

out vec4 pixel;

void main() {
    pixel = vec4(0.0);
#if OUTLINES_SELECTION
    float margin = clamp(border_width * length(vec2(dFdx(shares.x), dFdy(shares.x))), -0.45, 0.45);
    if (shares.x < 0.5 - margin || shares.y < 0.5 || shares.z < hole) discard;
    pixel = SELECTION_COLOUR;
#endif
    clip_at_slab();
}
