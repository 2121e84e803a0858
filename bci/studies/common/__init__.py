"""What the finger, force and reach studies share."""
