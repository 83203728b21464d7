"""Simulated annealing over quantised values and thinning."""
