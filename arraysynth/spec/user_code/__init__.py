"""A researcher's own optimisers and objectives, as entries of a spec."""
