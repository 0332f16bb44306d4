"""The words of PyMOL that vrmol follows, a module for each topic."""
