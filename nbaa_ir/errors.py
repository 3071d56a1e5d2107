"""The one error that bad input raises, in every layer."""


class NbaaError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy."""
