"""The words on the patient's screen, in the patient's language."""
