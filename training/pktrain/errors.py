"""The one kind of error that is shown without a traceback."""


class InputError(Exception):
    """Something that the user can put right. The message names the file and the fix."""
