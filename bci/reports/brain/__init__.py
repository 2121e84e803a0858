"""Drawing the contacts on a cortical surface or a picture, for reports and the console."""
