"""Reaching in 3D, after Bundy et al. (2018)."""
