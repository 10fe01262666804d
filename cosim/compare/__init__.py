"""The tube law against a baseline."""
