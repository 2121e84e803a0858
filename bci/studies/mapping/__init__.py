"""Which contacts respond to each movement."""
