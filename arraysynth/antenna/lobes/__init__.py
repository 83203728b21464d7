"""Searches of a continuous pattern for its peaks, nulls and main lobe."""
