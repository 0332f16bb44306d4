load 1tii.pdb, t
util.cbc
select sideA, byres (chain D around 4) and chain E
select sideB, byres (chain E around 4) and chain D
select interface, sideA or sideB
show sticks, interface and sidechain
color atomic, interface and not elem C
select bridges, (resn ARG+LYS and name NH*+NZ) within 4 of (resn ASP+GLU and name OD*+OE*)
show spheres, bridges and interface
set sphere_scale=0.3
delete side*
zoom interface, complete=1
