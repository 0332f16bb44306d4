// Draws one small mesh for each item of a run. The buffers repeat the mesh for a *batch* of items,
// and each instance is a batch.
#include "common/atoms.glsl"

layout(location = 0) in vec4 corner;  // The mesh's vertex; its shader gives it a meaning.
layout(location = 1) in int place_in_batch;

uniform int first_item;
uniform int batch_size;

ivec2 batch_item() {
    return fetch(items, first_item + INSTANCE * batch_size + place_in_batch).xy;
}
