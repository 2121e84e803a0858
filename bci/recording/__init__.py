"""Recordings: what they consist of, and how they are read, written and replayed."""
