"""Commands for clips, motion and text."""
