"""Directions, rotations and integration on the sphere."""
