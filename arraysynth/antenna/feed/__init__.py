"""What lies between the weights that a user sets and the elements: channels, a feed, and ports."""
