"""Readers of simulated and measured far fields."""
