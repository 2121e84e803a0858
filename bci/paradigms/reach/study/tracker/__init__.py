"""From whatever a tracker writes to the position of the hand, in metres."""
