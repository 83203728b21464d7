"""Differential evolution and its adaptive variants."""
