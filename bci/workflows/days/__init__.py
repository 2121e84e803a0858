"""A subject from one day to the next: where they stand, and what comes next."""
