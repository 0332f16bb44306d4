load 1tii.pdb
set_color helixblue, [0.25, 0.45, 0.85]
set_color strandgold = [230, 170, 40]
color gray70
color helixblue, ss h
color strandgold, ss s
color 0x33aa66, /1tii//A/10-30/
color deepsalmon, D/CYS/SG
show sticks, resn CYS and not name n+c+o
color lightblue, index 100-180
show lines, index 2000-2100
hide cartoon, chain H
set orthoscopic, on
orient chain D+E+F+G+H
