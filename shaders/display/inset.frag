// Blends the inset, which has the full resolution, into the stretched picture around the gaze.
in vec2 place;

uniform sampler2D picture;
uniform vec4 outer_source;  // The same part of the stretched picture: its corners, in texels.
uniform vec4 inset;         // Its rectangle in `picture`.
uniform vec3 spot;          // The gaze within it and the radius that is wholly sharp, in pixels.

out vec4 pixel;

const float REACH = 1.5;  // Of that radius, as in `vrmol/render/inset.py`.

void main() {
    vec2 at = place * inset.zw;
    vec4 sharp = texelFetch(picture, ivec2(inset.xy + at), 0);
    vec2 source = mix(outer_source.xy, outer_source.zw, place) / vec2(textureSize(picture, 0));
    float outer = smoothstep(spot.z, REACH * spot.z, distance(at, spot.xy));
    if (outer == 1.0) discard;
    pixel = mix(sharp, textureLod(picture, source, 0.0), outer);
}
