"""The yield: Monte Carlo realisations of a design with random errors."""
