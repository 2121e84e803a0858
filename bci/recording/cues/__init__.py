"""From events as people record them to the trials of a study."""
