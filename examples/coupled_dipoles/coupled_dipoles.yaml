# Eight upright dipoles, with their mutual coupling, steered 20 degrees from broadside.
# run.py makes embedded.out with nec2c, and runs this spec beside it.
frequency: 300 MHz
array:
  type: linear
  elements: 8
  spacing: 0.5
  element: {type: file, file: embedded.out, phase_reference: origin}
vary:
  amplitude: {min: 0, max: 1}
  phase: {min: -180, max: 180}
mask:
  theta: 90  # the x-y plane, where broadside is phi = 90
  peak: 70
  max_pointing_error: 0.1
  sidelobes:
    - {phi: [0, 45.5], max_db: -30}
    - {phi: [91, 180], max_db: -30}
