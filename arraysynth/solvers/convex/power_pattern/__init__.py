"""The global optimum of a shaped beam on an evenly spaced line, by its power pattern.

Its unknowns are the weights' autocorrelation, and not the weights. So it is the one method that
reads the symbolic model, and not the numeric form.

    power_limits      the mask, as linear limits on the power pattern
    power_program     the linear program, and the bound that it proves
    spectral_factor   from the autocorrelation back to weights
    shaped_beam       the method, which puts these together
"""
