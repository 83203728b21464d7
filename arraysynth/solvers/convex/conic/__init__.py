"""Cone programs as plain matrices, and the solvers for them. Nothing here knows of antennas."""
