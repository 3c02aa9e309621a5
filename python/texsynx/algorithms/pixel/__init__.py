"""Pixel-based synthesis: neighborhood search and growing."""
