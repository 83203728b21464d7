"""The mask: as a spec writes it, and as beams with regions of the sphere."""
