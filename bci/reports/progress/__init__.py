"""The report of a subject's progress over the days."""
