"""Simulated annealing of quantised values and switches, on tables of the sampled fields."""
