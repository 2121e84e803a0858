"""BCI2000 `.dat` files."""
