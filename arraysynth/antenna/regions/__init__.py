"""Regions of the sphere with a level on them, and a pattern's extremes there."""
