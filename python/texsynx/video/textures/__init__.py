"""Loops, longer and larger clips, video textures and sprites."""
