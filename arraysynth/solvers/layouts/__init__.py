"""Searches over the hardware itself: how many elements there are, and how they form subarrays.

Each choice of hardware is an ordinary problem, which strategy/plan.py solves. Positions that vary
need nothing here, as they are unknowns of the descent in local/.
"""
