"""The patient's window, with its cues and their tones."""
