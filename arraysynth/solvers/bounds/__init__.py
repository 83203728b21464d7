"""Proofs of how good a design is, where the problem is not convex. See docs/methods.md."""
