"""EEG traces on one time axis with the score: in a run, before one, and in review."""
