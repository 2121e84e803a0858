"""A lab's own source and output. `pyproject.toml` gives them their names."""
