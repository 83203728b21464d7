"""Convex programs: the optimum where they are exact, and a proven bound where they relax."""
