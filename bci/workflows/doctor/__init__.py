"""The checks of `bci doctor`."""
