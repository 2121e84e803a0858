"""A subject's models: where each came from, and where it is kept."""
