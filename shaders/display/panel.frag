// The panel in an eye's picture. The runtime lays its own sharper copy over this one.

uniform sampler2D picture;

in vec2 place;

out vec4 pixel;

void main() {
    pixel = vec4(textureLod(picture, place, 0.0).rgb, 1.0);
}
