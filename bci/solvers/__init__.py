"""The kernels that fit the studies' classifiers and regressions."""
