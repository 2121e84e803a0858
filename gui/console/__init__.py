"""The clinician's console: one file or folder for each step, and what the steps share."""
