"""Whole jobs, from the user's files to their results. Commands call these."""
