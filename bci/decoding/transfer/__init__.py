"""Carrying a model over to another export of the same contacts. `fitting.fit_to` is the way in."""
