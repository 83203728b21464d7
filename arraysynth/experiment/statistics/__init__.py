"""Summaries of trials, and tests between algorithms."""
