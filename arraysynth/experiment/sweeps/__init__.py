"""Sweeps of a spec's keys, and the Pareto front of their results."""
