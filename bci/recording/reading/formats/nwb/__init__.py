"""Neurodata Without Borders, version 2, through pynwb."""
