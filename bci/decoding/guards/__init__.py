"""The guards, which ask whether the signal is this patient's rest plus some of their movement."""
