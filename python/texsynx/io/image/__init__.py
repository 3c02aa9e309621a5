"""Image and volume formats, and masks."""
