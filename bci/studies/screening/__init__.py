"""From cued recordings to a model."""
