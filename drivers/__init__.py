"""The sources, sensors and outputs that ship with bci. They are reached through entry points."""
