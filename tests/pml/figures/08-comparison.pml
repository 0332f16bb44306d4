load 1tii.pdb, whole
create one, whole and chain D and polymer
create other, whole and chain F and polymer
disable whole
align other, one
color slate, one
color salmon, other
show ribbon, other
hide cartoon, other
select loops, (one or other) and resi 50-58
show sticks, loops
util.cnc loops
zoom one
