"""What the hardware can vary: amplitudes, phases, bits, subarrays and their limits."""
