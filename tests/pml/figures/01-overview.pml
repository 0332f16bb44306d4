# A first figure: the protease as a cartoon, with its drug as sticks.
load 1hpv.pdb
bg_color white
hide everything
show cartoon, polymer
color marine, chain A
color tv_orange, chain B
show sticks, organic
util.cbay organic
orient polymer
turn x, 20
