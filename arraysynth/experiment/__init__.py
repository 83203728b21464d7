"""Trials, workers, the run's folder and statistics."""
