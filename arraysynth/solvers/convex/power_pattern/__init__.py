"""The global optimum of a shaped beam on an evenly spaced line, by its power pattern.

Its unknowns are the weights' autocorrelation, and not the weights. So it is the one method that
reads the symbolic model, and not the numeric form.
"""
