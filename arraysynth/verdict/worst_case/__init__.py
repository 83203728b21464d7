"""The search for a beam's worst case over a band and a scan."""
