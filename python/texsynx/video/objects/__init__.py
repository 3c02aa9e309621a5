"""Follows a masked object through a clip."""
