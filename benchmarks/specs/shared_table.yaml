# A table of 150 beams that share one set of attenuators.
goal: gain
array: {type: planar, elements: [8, 8], element: {type: cosine, exponent: 1, of: power}}
vary: {amplitude: {min: 0, max: 1}}
mask:
  peaks: {az: [-35, 35], el: [-18, 18], step: [5, 4]}
  phi: all
  max_pointing_error: 4
  sidelobes: {outside: 28, max_db: -18}
