"""Invasive weed optimisation."""
