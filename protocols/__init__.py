"""The shipped protocols, as TOML files."""
