-- extends 'channel.yaml'
-- block flow
inlet: 5 (mm/s)
floor: Fixed
ceiling: { Moving: 10 (mm/s) }
-- endblock
-- block probes
    == super()
    -- for x_cm in [1.05, 3.05]
  - { x: {{ x_cm }} (cm), y: {{ gap_mm / 2 }} (mm) }
    -- endfor
-- endblock
