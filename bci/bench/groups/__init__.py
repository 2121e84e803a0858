"""The measurements, in the groups that `bci bench` offers."""
