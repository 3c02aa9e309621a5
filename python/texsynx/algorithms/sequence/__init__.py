"""Jumps between the frames of a sequence, and walks over them."""
