# A ring of 16 upright dipoles that points along the horizon, with a null on an interferer.
array:
  type: rings
  elements: 16
  spacing: 0.45
  element: {type: dipole, axis: z}
vary:
  amplitude: {min: 0, max: 1}
  phase: {min: -180, max: 180}
  min_efficiency: 0.6
mask:
  theta: 90  # an azimuth cut, so the angles below are phi
  peak: 0
  sidelobes:
    - {phi: [30, 330], max_db: -18}
  nulls:
    - {phi: 110, width: 6, max_db: -45}
