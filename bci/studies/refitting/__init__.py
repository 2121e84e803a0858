"""Renewing a readout between runs, from what the targets of feedback runs asked for."""
