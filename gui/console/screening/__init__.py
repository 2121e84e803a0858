"""Step 4: record trials and train a model."""
