"""MATLAB files: FieldTrip's and EEGLAB's structures, and plain arrays."""
