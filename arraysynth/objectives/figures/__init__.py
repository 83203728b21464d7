"""The verdict's main figures, estimated on samples for a whole population at once."""
