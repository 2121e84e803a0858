"""The contacts on the brain, or on a picture of it."""
