// A rod of a few pixels: the small sphere that slides along its axis; see `small_rod.vert`.
#define SMALL_ROD
#include "spheres/small_sphere.frag"
