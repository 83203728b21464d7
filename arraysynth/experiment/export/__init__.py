"""A design in the form that simulators and firmware load."""
