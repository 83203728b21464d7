"""Local search with exact derivatives, from many starts, for what is not convex."""
