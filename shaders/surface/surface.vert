// The molecular surface, to be lit at each pixel.
#include "surface/surface_vertex.glsl"

out vec4 place;  // In eye space, and the distance from the focus.
out float kept;
out vec4 surface_colour;
centroid out vec4 normal;  // And the curvature.
out vec2 light;

uniform float paleness;

const float WALL_SETBACK = 5.0;  // Å.

void main() {
    place = vec4(eye_position(), distance(model_position(), focus));
    kept = surface_kept(model_position(), place.xyz);
    normal = vec4(eye_normal(), own_normal.w);
    surface_colour = blended_colour();
    light = blended_light();
    // A wall is pale and evenly lit, so that the sticks stand out before it.
    surface_colour = mix(surface_colour, vec4(vec3(mix(0.16, 0.75, background.g)), 0.0), paleness);
    light = mix(light, vec2(1.0), wall);
    // It is pushed back along the ray, behind the side chains that it encloses.
    emit_vertex(set_back(place.xyz, setback + WALL_SETBACK * wall));
}
