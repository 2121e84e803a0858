"""Grip force, after Murphy et al. (2016)."""
