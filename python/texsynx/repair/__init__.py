"""Jobs that fill holes in an image."""
