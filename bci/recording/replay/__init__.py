"""Stepping the loop through a recording again, and checking that it decides as it did."""
