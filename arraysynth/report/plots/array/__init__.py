"""Pictures of the array: its layout and its excitations."""
