"""What the adaptation `learning` gains, and what it must not learn."""
