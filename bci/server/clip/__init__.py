"""A clinic's own hand: a video or a series of photographs, from fist to open."""
