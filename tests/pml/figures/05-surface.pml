load 1hpv.pdb, complex
extract drug, organic
create monomer, complex and chain A and polymer
remove complex and chain A
hide everything
show surface, monomer
show cartoon, complex and polymer
show spheres, drug
color wheat, monomer
color palecyan, complex
util.cbam drug
set transparency, 0.4, monomer
color red, monomer within 3.5 of drug
center drug
clip slab, 30
