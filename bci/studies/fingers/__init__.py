"""Single fingers, after van den Boom et al. (2021)."""
