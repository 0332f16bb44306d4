// Extrudes a piece of ribbon along the spline. After Wahle and Birmanns, "GPU-accelerated
// visualization of protein dynamics in ribbon mode".
//
// The section is a circle of radius `thickness`, cut in two and drawn apart by `spread` each way
// along the binormal. A coil has no spread, so every shape flows into the next. The frames of the
// two joints are carried by parallel transport to the piece's chord, matched and blended there, and
// carried out again to each ring.
#include "common/batch.glsl"
#include "common/cutaway.glsl"
#include "common/mesh_vertex.glsl"
#include "common/shading.glsl"
#include "cartoon/spline_light.glsl"

uniform float coil_radius;
uniform float flat_thickness;
uniform float helix_spread;
uniform float strand_spread;
uniform float arrow_spread;
uniform float stride;  // In t, from one ring to the next.
uniform bool strip;
uniform bool backs_show;  // Then they fill any crack, and lids would only clutter a cut.

#ifdef LIT_VERTICES
centroid out vec4 lit;
vec3 normal;
vec2 light;
vec4 colour;
#else
centroid out vec3 normal;
out vec2 light;
flat out vec4 colour;
#endif

const float INSET = 1.0 / 3.0;  // How much of a piece goes into rounding off an end.
const float STRIP_WIDENING = 1.1;  // For the corners that its straight pieces cut.
const float FACE = 1.0, LID = 2.0;
const float HELIX_DOMING = 0.35, STRAND_DOMING = 0.08;  // The tilt of normals at a face's rim.

struct Section {
    float spread;
    float thickness;
    float flatness;  // From 0 in a coil to 1.
};

// The binormal square to `tangent` at t, and how far the spread slants along the tangent.
vec3 frame_at(Curve curve, vec3 start, vec3 stop, bool is_round, float t, vec3 tangent,
              out float shear) {
    vec3 chord = unit(curve.stop - curve.start);
    vec3 start_tangent = unit(curve.start_velocity), stop_tangent = unit(curve.stop_velocity);
    vec3 first = transport(reject(start, start_tangent), start_tangent, chord);
    vec3 last = transport(reject(stop, stop_tangent), stop_tangent, chord);
    vec3 quarter_turned = cross(chord, last);
    if (is_round && abs(dot(first, quarter_turned)) > abs(dot(first, last))) last = quarter_turned;
    float side = dot(first, last) < 0.0 ? -1.0 : 1.0;
    shear = mix(dot(start, start_tangent), side * dot(stop, stop_tangent), t);
    return unit(transport(mix(first, side * last, t), chord, tangent));
}

bool is_arrow(Piece piece) {
    return piece.shapes.y == STRAND && piece.shapes.z != STRAND;
}

// `along` is from 0 to 1 over the part of the piece that is drawn.
Section section_at(Piece piece, float along) {
    int shape = piece.shapes.y;
    vec2 full = vec2(equal(piece.shapes.xz, ivec2(shape))) * float(shape != COIL);
    float eased = mix(along, smoothstep(0.0, 1.0, along), 0.5);
    float flatness = mix(full.x, full.y, is_arrow(piece) ? along : eased);
    float spread = is_arrow(piece) ? arrow_spread : shape == HELIX ? helix_spread : strand_spread;
    float radius = coil_radius * mix(piece.widening.x, piece.widening.y, along);
    return Section(spread * flatness, mix(radius, flat_thickness, flatness), flatness);
}

// In the ring's plane: across the ribbon, and up from it.
vec2 ring_normal(Piece piece, Section section) {
    vec2 ring = corner.yz;
    if (corner.w != FACE) return ring;
    float doming = piece.shapes.y == HELIX ? HELIX_DOMING : STRAND_DOMING;
    return mix(ring, sign(ring) * vec2(doming, 1.0), min(3.0 * section.flatness, 1.0));
}

// Four corners cannot show the light on a rim or along the middle of a coil, which lie between
// them. Each is lit as the part beside it that the head sees, towards its `front`.
vec3 seen_normal(vec3 own, vec3 front) {
    return strip ? own : unit(own + 0.7 * max(0.85 - dot(own, front), 0.0) * front);
}

void main() {
    ivec2 item = batch_item();
    Piece piece = fetch_piece(item.x);
    vec3 start_binormal, stop_binormal, velocity;
    Curve curve = fetch_curve(piece.entry, start_binormal, stop_binormal);

    vec2 span = vec2(0.0, 1.0) + vec2(piece.ends) * vec2(INSET, -INSET);
    float t = clamp(corner.x, span.x, span.y);
    float shear;
    vec3 centre = curve_point(curve, t, stride, velocity);
    vec3 tangent = unit(velocity);
    vec3 across = frame_at(curve, start_binormal, stop_binormal, piece.shapes.y == COIL, t,
                           tangent, shear);
    Section section = section_at(piece, (t - span.x) / (span.y - span.x));
    mat4x3 to_model = file_to_model(item.y);
    float kept = thickness_at(point_to_eye(to_model, centre));
    section.spread *= kept;
    section.thickness *= kept;
    colour = atom_colour(piece.atoms.x);
#if OUTLINES_SELECTION
    vec3 middle = point_to_eye(to_model, centre);
    section.thickness = outlined_radius(section.thickness, colour, middle);
    centre += (floor(corner.x) - floor(1.0 - corner.x)) * outline_growth(middle) * tangent;
#endif
    centre += sign(corner.y) * section.spread * (across + shear * tangent);

    vec3 position = point_to_eye(to_model, centre);
    tangent = direction_to_eye(to_model, tangent);
    across = direction_to_eye(to_model, across);
    vec3 up = cross(tangent, across);
    vec3 to_head = mix(head_position - position, vec3(0.0, 0.0, 1.0), orthographic);
    vec3 front = unit(reject(to_head, tangent));
    if (strip) {
        vec3 sideways = cross(tangent, front);
        if (section.spread > 0.0 && dot(sideways, across) < 0.0) sideways = -sideways;
        position += STRIP_WIDENING * corner.y * section.thickness * sideways;
        normal = mix(front + 0.8 * corner.y * sideways, up * dot(up, front) + 0.1 * front,
                     section.flatness);
    } else {
        // Rings past an end close in over a dome.
        float past = (corner.x - t) / INSET;
        float rise = past * (1.5 - 0.5 * past * past), girth = sqrt(max(1.0 - rise * rise, 0.0));
        position += section.thickness * (girth * mat2x3(across, up) * corner.yz + rise * tangent);
        normal = girth * mat2x3(across, up) * ring_normal(piece, section) + rise * tangent;
        if (corner.w == LID && corner.x == 0.0 && is_arrow(piece)) normal = -tangent;
        else if (corner.w == LID && backs_show) position = vec3(0.0, 0.0, 1.0);
    }
    light = light_at(piece, item.y, t);
#ifdef LIT_VERTICES
    lit = shade(colour, light, position, seen_normal(unit(normal), front));
#endif
    emit_vertex(position);
#if OUTLINES_SELECTION
    if (!is_selected(colour)) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
#endif
}
