// For a vertex shader whose outputs are captured: ES 3.00 links no program without both stages.

void main() {}
