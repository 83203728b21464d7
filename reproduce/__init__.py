"""Repeats the experiments of five papers, and says which of their claims replicate."""
