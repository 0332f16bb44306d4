"""The self-test of `vrmol doctor --report`: its scene, its checks, its runs and its file."""
