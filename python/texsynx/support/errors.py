"""The errors that texsynx raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the argument, the cause and the remedy."""


class LimitError(InputError):
    """A job that cannot fit, refused before it allocates."""
