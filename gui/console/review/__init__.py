"""Step 6: review the runs."""
