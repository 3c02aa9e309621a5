"""Longer, varied and looping motion capture."""

from texsynx.motion.clip import Clip
from texsynx.motion.synthesis import synthesize

__all__ = ["Clip", "synthesize"]
