"""PyMOL's command language, translated to vrmol's commands. No Python in a script is ever run."""
