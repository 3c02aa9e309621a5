"""Finds and undoes a photograph's perspective."""
