"""Element positions that vary, on a line or in a plane, and the limits that they keep."""
