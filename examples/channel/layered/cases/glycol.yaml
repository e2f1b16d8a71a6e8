-- extends 'channel.yaml'
-- block fluid
fluid: { name: ethylene glycol, viscosity: 17.8 (mm^2/s) }
-- endblock
