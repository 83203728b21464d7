"""What each command does, from the paths that it is given to the files that it writes."""
