"""Bounds by semidefinite relaxation, in which a matrix X ⪰ 0 stands for x xᴴ."""
