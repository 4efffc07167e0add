"""The errors that a user can act on."""


class InputError(ValueError):
    """A bad argument or input file. The message names the cause; the command line exits with 2."""
