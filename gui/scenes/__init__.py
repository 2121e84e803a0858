"""The picture of each paradigm."""
