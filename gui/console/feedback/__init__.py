"""Step 5: give feedback."""
