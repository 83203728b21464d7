"""What is wanted: the mask, the variables, the verdict and the objectives."""
