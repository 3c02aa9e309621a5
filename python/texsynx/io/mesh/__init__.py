"""Reads models, and writes them back with a new texture."""
