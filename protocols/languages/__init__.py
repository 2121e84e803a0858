"""The shipped translations of the patient's texts."""
