"""The simulated patient: their cortex, their behaviour, and the faults of their amplifier."""
