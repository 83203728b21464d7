"""Directivity, beamwidth, grating lobes and active reflection."""
