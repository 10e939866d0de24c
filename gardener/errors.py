"""Errors that a person can mend."""


class InputError(Exception):
    """Bad input or settings. The message names the place and the remedy; the exit status is 2."""


class UnavailableError(Exception):
    """Something needed is out of reach for now, such as the broker; the exit status is 1."""
