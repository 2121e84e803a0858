"""Rules that turn one score after another into an intent."""
