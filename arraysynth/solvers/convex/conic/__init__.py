"""Second-order cone programs as plain matrices, and their solvers. Nothing here knows of antennas.

cones              the standard form, and the bound that a dual solution proves
assembly           builds that form, one constraint at a time
backend            picks HiGHS, Clarabel or our own method
interior_point     our own method, for large dense programs
normal_equations   the linear system of each of its steps
"""
