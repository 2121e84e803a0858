"""Array kernels: Burg, filters, windows and signal quality."""
