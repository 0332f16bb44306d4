load 1tii.pdb
remove not chain A+C
hide all; show cartoon; cartoon putty
spectrum b, blue_white_red, minimum=15, maximum=60
select hot, b > 45 and name CA
show spheres, hot; set sphere_scale, 0.4, hot
orient; turn y, 90; move z, 20; move x, 5
