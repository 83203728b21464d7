# A base station's column, tilted from 2 to 12 degrees, with filled nulls and quiet upper lobes.
# The column lies on x, which points to the ground: theta is the angle below the horizon.
goal: gain
band: [1710 MHz, 2170 MHz]
steering: delay  # The tilt is set by lengths of line.
array:
  type: linear
  elements: 11
  spacing: 100 mm
  element: {type: cosine, exponent: 1, of: field}
vary:
  amplitude: {min: 0.3, max: 1}  # what the feed network's dividers can make
  phase: {min: -180, max: 180}
mask:
  peak: 7
  scan: 5
  floors: {from_peak: [0, 16], min_db: -18}  # no null on the ground near the mast
  sidelobes:
    - {from_peak: [-30, -11], max_db: -18}  # toward other cells
    - {outside: 30, max_db: -14}
