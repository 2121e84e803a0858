"""The adaptation `learning`: the weights follow the patient, from trials that are over.

Every constant in this folder is part of what a stored run decided.
"""
