"""Reading a recording of any supported format. `opening.read` is the way in."""
