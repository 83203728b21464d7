"""Quantised amplitudes and phases, and thinning: rounding, annealing and tabu search."""
