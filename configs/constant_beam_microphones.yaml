# A bar of 21 microphones whose beam keeps its width from 1 to 4 kHz.
# A talker who moves off the axis then grows quieter, but no duller.
goal: gain  # For a receiver, the most signal over the microphones' own noise.
speed: 343 m/s
band: [1 kHz, 4 kHz]
array: {type: linear, elements: 21, spacing: 40 mm, element: cardioid}
vary:
  amplitude: {min: 0.03, max: 1}
  phase: {min: -180, max: 180}
  per_frequency: 12  # A filter for each microphone, with this many bands.
mask:
  peak: 0
  beamwidth: [27, 33]
  sidelobes: {outside: 36, max_db: -22}
