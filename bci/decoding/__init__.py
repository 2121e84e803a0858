"""Models, features, classifiers, adaptation and the debounce."""
