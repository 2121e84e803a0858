"""Training on a recording that another system has exported."""
