{{schema "beam.ocs"}}
{{import "cards.oct"}}
{{metal = material[grade]}}
{{inertia = section[0] * pow(section[1], 3) / 12}}
{{deflection = convert[mm](load * pow(length, 3) / (3 * metal.modulus * inertia))}}
{{require deflection < length / 10 |the tip would move by ${round(deflection, 1)} mm, too far for a linear analysis}}
*HEADING
{{title}}: beam theory gives a deflection of {{format("%.3f", deflection)}} mm
*INCLUDE, INPUT=mesh.inp
*MATERIAL, NAME=METAL
*ELASTIC
{{real(metal.modulus)}},{{real(metal.poisson)}}
*DENSITY
{{real(metal.density)}}
*SOLID SECTION, ELSET=EALL, MATERIAL=METAL
*BOUNDARY
CLAMP, 1, 3
*STEP
*STATIC
*CLOAD
TIP, 3,{{real(-load / 4)}}
*NODE PRINT, NSET=TIP
U
*END STEP
