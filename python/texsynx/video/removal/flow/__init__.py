"""Repairs a rigid scene from the frames that show it."""
