name: kiln
sensors:
  chamber: { unit: degC, gain: 0.25, offset: -40, alarm: 900 }
  exhaust: { unit: degC, gain: 0.125, offset: 0 }
  draught: { unit: Pa, gain: 0.05, offset: -100, alarm: 60 }
