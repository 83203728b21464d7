"""Antenna-array synthesis. The Python interface is what `__all__` names, and nothing else."""

__version__ = "1.0.0"
