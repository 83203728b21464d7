"""Linear maps from one beam's channel weights to the values whose magnitudes are limited."""
