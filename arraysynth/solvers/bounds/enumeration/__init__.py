"""The exact optimum of hardware with few settings, by ruling each of them out."""
