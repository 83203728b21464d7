"""The objective functions of the five papers, each on its own grid of angles."""
