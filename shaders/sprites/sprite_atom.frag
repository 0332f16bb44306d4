// An atom's sprite, less what is inside its neighbours; see `sprite_atom.vert`.
#include "common/camera.glsl"
#include "sprites/sprite_fragment.glsl"

flat in mat4 cuts;
in vec2 slab_heights;

void main() {
    float room = 1.0 - dot(on_sphere, on_sphere);
    float top = sqrt(max(room, 0.0)), height = min(top, slab_heights.x);
    vec2 light = atlas_light(on_sphere);
    if (height < top) light = textureLod(atlas, vec2(0.5), 0.0).xy;
    bool cut = any(greaterThan(vec4(on_sphere, height, 1.0) * cuts, vec4(0.0)));
    float cover = MULTISAMPLED == 1 ? min(0.5 + edge_sharpness * room / fwidth(room), 1.0) : float(room > 0.0);
    if (cover <= 0.125 || cut || height < max(-top, slab_heights.y)) discard;
    write_sprite(light);
    pixel.a = cover;
}
