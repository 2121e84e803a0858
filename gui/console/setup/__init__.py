"""Step 1: set up."""
