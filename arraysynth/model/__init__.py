"""The optimisation problem, in the one numeric form that every method and `margin` work on.

`requirements` states each limit in terms of `quantities`, and `model` gathers them for a problem.
That much is symbolic. A method sees only the numeric form that is made from it:

    operators/        linear maps A from the channels' weights x to fields and other values
    magnitudes        mᵢ(x) = ‖(A x)ᵢ‖ + εᵢ ‖w‖, and their gradients
    constraints       factor · max(numerator) ≤ min(denominator), in such magnitudes
    sampled_problem   the constraints at finitely many points, which grow where they are violated
    excitation_map    w = diag(c) T x, and the values of x that the hardware can make

docs/problem.md states the problem in ordinary notation.
"""
