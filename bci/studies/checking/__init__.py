"""The second-day check: whether a model still suits the patient, going by one short run."""
