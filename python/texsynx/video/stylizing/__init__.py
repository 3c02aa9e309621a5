"""Paints a whole clip from a few painted frames."""
