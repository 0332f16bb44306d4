// A *table* is an array of texels that a shader reads with `fetch(table, index)`. It is a buffer
// texture in OpenGL. ES 3.00 has none, so there it is a 2D texture in rows of 2048 texels.

#ifdef GL_ES
#define FloatTable sampler2D
#define IntTable isampler2D
#define fetch(table, index) texelFetch(table, table_place(index), 0)

ivec2 table_place(int index) {
    return ivec2(index & 2047, index >> 11);
}
#else
#define FloatTable samplerBuffer
#define IntTable isamplerBuffer
#define fetch(table, index) texelFetch(table, index)
#endif
