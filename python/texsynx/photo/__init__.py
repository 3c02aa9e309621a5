"""Turns a camera's photograph into an exemplar."""
