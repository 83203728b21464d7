"""What can be said about a spec with no search. `check` prints it, and `watch` shows it at once."""
