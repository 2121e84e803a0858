"""What a clinician adds to the recordings by hand."""
