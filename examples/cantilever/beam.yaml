# A steel ruler, clamped at one end and pushed down at the other.
title: ruler
length: 30 cm
section: [25 mm, 2 mm]
load: 5 N
grade: steel
material:
  steel: {modulus: 210 GPa, density: 7850 kg/m3}
  "al 6061": {modulus: 10000 ksi, poisson: 0.33, density: 0.0975 lb/in3}
