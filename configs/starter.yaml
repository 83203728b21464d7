# A line of 16 elements, with low sidelobes and a null. Edit it, and run it again.
array: {type: linear, elements: 16, spacing: 0.5}  # Bare lengths are wavelengths.
vary:                                              # What the search may change.
  amplitude: {min: 0, max: 1}
  phase: {min: -180, max: 180}
mask:
  peak: 20                                         # Degrees from broadside.
  sidelobes: {outside: 12, max_db: -25}            # All that is 12° or more from the peak.
  nulls: {theta: -30, width: 4, max_db: -50}       # A hard limit.
algorithms: [auto]                                 # `arraysynth algorithms` lists the others.
