"""The public facades. Import them from `tradespace`."""
