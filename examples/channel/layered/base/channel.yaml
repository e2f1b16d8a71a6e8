## The case that the others start from. Each block is a part that a case may replace.
-- set gap_mm = gap_mm | default(4)
geometry: { length: 6 (cm), gap: {{ gap_mm }} (mm), cells_along: 60, cells_across: 21 }
-- block fluid
fluid: { name: water at 20 degC, viscosity: 1 (mm^2/s) }
-- endblock
-- block flow
inlet: 5 (mm/s)
floor: Fixed
ceiling: Fixed
-- endblock
schedule: { duration: 10 (s), step: 20 (ms), save_every: 5 (s) }
probe:
-- block probes
  - { x: 5.05 (cm), y: {{ gap_mm / 2 }} (mm) }
-- endblock
