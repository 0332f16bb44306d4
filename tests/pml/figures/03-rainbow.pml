load 1tii.pdb, toxin
hide nonbonded
spectrum count, rainbow, chain A and polymer
util.chainbow chain D+E
spectrum count, blue_white_red, chain F, byres=1
spectrum resi, marine_white_firebrick, chain G
spectrum b, rainbow_rev, chain H, minimum=10, maximum=50
set_view (\
     0.800493002,    0.201568723,   -0.564429343,\
     0.392988801,   -0.887567461,    0.240382716,\
    -0.452515632,   -0.414239049,   -0.789706230,\
     6.500000000,   -4.000000000, -290.000000000,\
    51.000000000,   11.000000000,   10.000000000,\
   225.584449768,  358.870651245,  -20.000000000 )
