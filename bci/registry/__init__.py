"""Finding drivers and paradigms by name, in this package or in any other that is installed."""
