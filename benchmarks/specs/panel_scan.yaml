# One taper for 10,000 elements, wherever the beam points in a cone.
goal: gain
array: {type: planar, elements: [100, 100], element: {type: cosine, exponent: 1, of: power}}
vary: {amplitude: {min: 0, max: 1}}
mask: {peak: 0, phi: all, scan: 30, sidelobes: {outside: 2.4, max_db: -30}}
