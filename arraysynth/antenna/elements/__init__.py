"""Element patterns: in closed form, rotated, or from files."""
