"""Element patterns gₙ(û): in closed form (`analytic`), rotated, or read from files.

For files, `pattern_files` holds the spec's keys and does the loading, and `simulated_patterns`
interpolates the result.
"""
