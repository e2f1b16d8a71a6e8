{{for i: range(inlet_mm_per_s.count)}}
{{for j: gap_mm}}
{{for k: viscosity_mm2_per_s}}
{{file format("u%03d-h%d-nu%d.blok", i, j, k)}}
geometry: { length: 6 (cm)  gap: {{gap_mm[j]}} (mm)  cells_along: 60  cells_across: 21 }
fluid: { name: "fluid {{k}}"  viscosity: {{viscosity_mm2_per_s[k]}} (mm^2/s) }
inlet: {{inlet_mm_per_s.first + i * inlet_mm_per_s.step}} (mm/s)
floor: Fixed
ceiling: Fixed
schedule: { duration: 10 (s)  step: 20 (ms)  save_every: 5 (s) }
probe: { x: 5.05 (cm)  y: {{gap_mm[j] / 2}} (mm) }
{{end}}
{{end}}
{{end}}
{{end}}
