"""The far field of an array, and the fast ways to sum it."""
