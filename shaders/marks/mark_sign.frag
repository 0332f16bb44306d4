// A disc, a halo, a plate or a glyph, antialiased, as premultiplied sRGB.
//
// `texel` says which: -3 is a disc, -2 is a halo, -1.25 to -1 runs across a plate, and the rest is
// in the atlas.

in vec2 offset;
in vec2 texel;
flat in vec4 colour;

uniform sampler2D atlas;

out vec4 pixel;

// A bright ring of radius 1 with a dark rim, so that it shows on any background.
vec4 halo(float pixel_size) {
    float away = abs(length(offset) - 1.0) / pixel_size;
    float half_width = max(0.04 / pixel_size, 0.9);
    float ring = clamp(half_width + 0.5 - away, 0.0, 1.0);
    float rim = 0.55 * clamp(half_width + 1.7 - away, 0.0, 1.0);
    return vec4(colour.rgb * ring, max(ring, rim)) * colour.a;
}

float plate(vec2 pixel_size) {
    vec2 inside = (0.125 - abs(texel + 1.125)) / pixel_size;
    return clamp(min(inside.x, inside.y), 0.0, 1.0);
}

// Four samples on a rotated grid across the pixel, with the contrast raised under magnification.
float glyph(vec2 along_x, vec2 along_y) {
    vec2 scale = 1.0 / vec2(textureSize(atlas, 0));
    vec2 first = 0.125 * along_x + 0.375 * along_y, second = 0.375 * along_x - 0.125 * along_y;
    float cover = 0.25 * (textureLod(atlas, (texel + first) * scale, 0.0).r
                        + textureLod(atlas, (texel - first) * scale, 0.0).r
                        + textureLod(atlas, (texel + second) * scale, 0.0).r
                        + textureLod(atlas, (texel - second) * scale, 0.0).r);
    float contrast = max(1.0 / length(along_y), 1.0);
    return clamp(0.5 + (cover - 0.5) * contrast, 0.0, 1.0);
}

void main() {
    vec2 along_x = dFdx(texel), along_y = dFdy(texel);
    float offset_per_pixel = length(dFdy(offset));
    if (texel.x < -2.5) {
        float cover = clamp(0.5 + (1.0 - length(offset)) / offset_per_pixel, 0.0, 1.0);
        pixel = vec4(colour.rgb, 1.0) * colour.a * cover;
    } else if (texel.x < -1.5) {
        pixel = halo(offset_per_pixel);
    } else {
        float cover = texel.x < -0.5 ? plate(abs(along_x) + abs(along_y)) : glyph(along_x, along_y);
        pixel = vec4(colour.rgb, 1.0) * colour.a * cover;
    }
    if (pixel.a < 0.01) discard;  // It would leave its depth.
}
