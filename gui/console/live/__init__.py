"""What the console shows of the signal while a run is under way."""
