// Draws one small mesh for each item of a run. The buffers repeat the mesh for a *batch* of items,
// and each instance is a batch.
#include "common/atoms.glsl"

layout(location = 0) in vec4 stored_corner;
layout(location = 1) in int place_in_batch;

uniform int first_item;
uniform int last_item;
uniform int batch_size;

vec4 corner;  // The mesh's vertex, whose shader gives it a meaning. `batch_item` sets it.

// The last batch may have places to spare. All their vertices are one, so they draw nothing.
ivec2 batch_item() {
    int index = first_item + INSTANCE * batch_size + place_in_batch;
    corner = index <= last_item ? stored_corner : vec4(0.0);
    return fetch(items, min(index, last_item)).xy;
}
