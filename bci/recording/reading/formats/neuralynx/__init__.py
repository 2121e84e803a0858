"""Neuralynx: a folder with one NCS file for each channel, and the events in NEV files."""
