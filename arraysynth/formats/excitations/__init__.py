"""Tables of excitations, ours and other tools'."""
