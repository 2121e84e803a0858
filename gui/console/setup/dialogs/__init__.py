"""The dialogs behind the settings of the patient's screen."""
