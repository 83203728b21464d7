"""What is wanted: the mask, its cases, the goal and the variables."""
