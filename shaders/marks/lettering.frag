// The ink or the outline of a glyph, or a round-ended stroke, as premultiplied sRGB.

in vec2 texel;
flat in vec4 colour;
flat in float stroke_length;

uniform sampler2D atlas;  // Red is a glyph, and green the glyph grown by its outline.
uniform bool outlines;

out vec4 pixel;

// Nine samples across the pixel, with the contrast raised under magnification.
float glyph(vec2 along_x, vec2 along_y) {
    vec2 scale = 1.0 / vec2(textureSize(atlas, 0)), total = vec2(0.0);
    for (int row = -1; row <= 1; row++) {
        for (int column = -1; column <= 1; column++) {
            vec2 shift = (float(column) * along_x + float(row) * along_y) / 3.0;
            total += textureLod(atlas, (texel + shift) * scale, 0.0).rg;
        }
    }
    float cover = (outlines ? total.y : total.x) / 9.0;
    return clamp(0.5 + (cover - 0.5) * max(1.0 / length(along_y), 1.0), 0.0, 1.0);
}

float stroke(float pixel_size) {
    float away = length(vec2(max(abs(texel.x) - stroke_length, 0.0), texel.y));
    return clamp(0.5 + ((outlines ? 1.7 : 1.0) - away) / pixel_size, 0.0, 1.0);
}

void main() {
    vec2 along_x = dFdx(texel), along_y = dFdy(texel);
    float cover = stroke_length < 0.0 ? glyph(along_x, along_y) : stroke(length(vec2(along_x.y, along_y.y)));
    pixel = vec4(colour.rgb, 1.0) * colour.a * cover;
    if (pixel.a < 0.01) discard;  // It would leave its depth.
}
