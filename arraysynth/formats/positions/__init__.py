"""Files of element positions."""
