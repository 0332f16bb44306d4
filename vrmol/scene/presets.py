"""The ready-made looks, which the panel offers and one key steps through."""

from vrmol.scene.state import Show

# Shows of the default look, which the panel must recognise.
POLYMER_SURFACE = Show("surface", "polymer")
SMALL_MOLECULES = Show("ball-stick", "not (polymer or lipid)")
GLYCAN_SYMBOLS = Show("snfg", "glycosylation")
BESIDE_GLYCANS = Show("ball-stick", "not (polymer or lipid or glycosylation)")

_BOUND = Show("ball-stick", "ligand or ion")
PRESET_LOOKS: dict[str, tuple[Show, ...]] = {
    "Cartoon": (Show("cartoon"), _BOUND),
    "Surface": (Show("surface"), _BOUND),
    "Spheres": (Show("spheres"),),
    "Balls": (Show("ball-stick"),),
    "Sticks": (Show("sticks"),),
    "Helices": (Show("helices"), _BOUND),
}
