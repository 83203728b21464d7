"""What a run shows and saves while it is still going: its status and its checkpoints."""
