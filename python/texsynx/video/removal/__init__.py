"""Removing things from a clip."""
