"""The one error that bad input raises, in every layer."""


class NbaaError(ValueError):
    """Input that cannot be used. The message names the place, the value and the remedy.

    >>> import nbaa
    >>> nbaa.qubo([[1]], sense="best")
    Traceback (most recent call last):
    nbaa_ir.errors.NbaaError: sense is 'best'. Use "min" or "max".
    """
