tag: P-310
flow: 250 mL/s
drive:
  Variable: { low: 5 Hz, high: 35 Hz }
trip: [leak, blocked line]
