load 1hpv.pdb, hiv
load 1tii.pdb, tox
sele cat, hiv and resi 25-27
disable tox
zoom hiv
scene whole, store
hide cartoon, hiv
sho sti, cat
colour orange, cat & e. C
zoom cat, 3
scene site, store
as spheres, hiv
color blue
enable tox
scene site
util.cbss("hiv", "red", "yellow", "green")
show dots, \
  hiv and organic
