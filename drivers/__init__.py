"""Signal sources, reached through entry points."""
