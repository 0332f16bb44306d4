// Writes the background, and a depth of 0.
uniform vec4 colour;

out vec4 pixel;

void main() {
    pixel = colour;
}
