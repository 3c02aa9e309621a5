"""Repairs moving texture with patches of space and time, in a view that stands still."""
