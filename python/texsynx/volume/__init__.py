"""Solid textures."""
