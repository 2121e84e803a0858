"""The simulated patient: their cortex, their behaviour, their ward and their amplifier's faults."""
