"""The parts that the studies of `bci analyze` are built from."""
