"""Whether the hand obeys only the patient: on a ward, and on the second day."""
