"""Blackrock: the signal in an NSx file, and the events in the NEV file beside it."""
