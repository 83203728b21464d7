"""Local search with exact gradients. It serves any size of array, and elements that move."""
