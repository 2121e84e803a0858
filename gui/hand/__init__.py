"""The anatomy of the hand, and its renderer."""
