"""Goes when Review has its own shade."""

MOVE_SHADE = (230, 159, 0, 50)
