"""The figures of merit of one beam."""
