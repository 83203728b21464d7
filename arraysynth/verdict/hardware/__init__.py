"""Checks that a design keeps the limits under `vary`."""
