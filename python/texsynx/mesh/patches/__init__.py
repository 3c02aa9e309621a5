"""Lays whole patches on a model, at the resolution of the exemplar."""
