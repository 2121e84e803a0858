"""The formats that MNE opens. Each file holds what one of its readers needs put right."""
