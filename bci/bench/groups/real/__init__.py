"""Accuracy on real scalp EEG, ours beside that of other decoders."""
