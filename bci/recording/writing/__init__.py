"""Writing a run as it happens, and exporting a signal as one file."""
