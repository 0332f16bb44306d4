// One triangle that covers the viewport. Vertices 0 to 2 are the first eye's, and 3 to 5 the other's.

out vec2 place;  // From 0 to 1 across the viewport.
flat out int eye;

void main() {
    eye = gl_VertexID / 3;
    int corner = gl_VertexID - 3 * eye;
    place = vec2(corner & 1, corner >> 1) * 2.0;
    gl_Position = vec4(2.0 * place - 1.0, 0.0, 1.0);
}
