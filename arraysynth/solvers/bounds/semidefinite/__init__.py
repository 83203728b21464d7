"""Bounds by semidefinite relaxation, in which a matrix X ⪰ 0 stands for x xᴴ.

semidefinite_bound   the method: which beams and constraints it takes, and what it proves
lifted_constraints   the mask, as linear inequalities in X
lifted_weights       the blocks of X, and the hardware's limits on them
branch_and_bound     splits the designs into sets, each with a tighter relaxation
amplitude_ranges     one such set
certificate          checks what the multipliers of a solution prove
sdp_solver           the interior-point method that finds them
"""
