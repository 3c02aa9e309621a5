"""Errors, argument checks and the state of a running job. Everything else may import these."""
