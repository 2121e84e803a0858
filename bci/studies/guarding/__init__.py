"""Training a model's guards on the patient's own recordings."""
