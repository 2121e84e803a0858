"""A subject's progress over the days."""
