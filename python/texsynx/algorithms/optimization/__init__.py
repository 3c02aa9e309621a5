"""Texture optimization: match windows, then vote."""
