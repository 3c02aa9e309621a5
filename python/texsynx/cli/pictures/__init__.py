"""Commands that edit pictures."""
