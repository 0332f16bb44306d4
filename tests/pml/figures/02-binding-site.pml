load 1hpv.pdb, prot
remove solvent
select ligand, resn 478
select pocket, byres (polymer within 4 of ligand)
as cartoon
show sticks, ligand or (pocket and not name N+C+O)
color grey80, prot
color magenta, ligand
util.cnc ligand or pocket
set stick_radius, 0.18
set cartoon_transparency, 0.5
distance hb, ligand, pocket, 3.5, mode=2
hide labels, hb
label pocket and name CA and resi 25+50, "%s%s" % (resn, resi)
zoom ligand, 4
deselect
