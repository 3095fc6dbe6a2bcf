"""What a person is told when something fails."""

_NO_MEMORY = (
    "Cannot allocate memory",
    "can't start new thread",
    "failed to map segment",
    "std::bad_alloc",
)


class InputError(ValueError):
    """A file, array or option cannot be used.

    It is a `ValueError`. Its message is one sentence that names the cause, fit to show to a user.

    Examples
    --------
    >>> import unscratch
    >>> try:
    ...     unscratch.inpaint([[0.0, 1.0]], [[True, False]], "telea", radius=0)
    ... except unscratch.InputError as error:
    ...     print(error)
    The option 'radius' must be a whole number from 1 to 16, not 0.
    """


def error_message(error: Exception) -> str:
    """One sentence for any error, foreseen or not."""
    if isinstance(error, InputError):
        return str(error)
    if is_out_of_memory(error):
        return "There is not enough memory for this picture."
    return f"Something went wrong: {short_message(error)}."


def is_out_of_memory(error: BaseException | None) -> bool:
    """Under a limit on memory, loading a library or starting a thread fails in words of its own."""
    while error is not None:
        if isinstance(error, MemoryError) or any(each in str(error) for each in _NO_MEMORY):
            return True
        error = error.__cause__
    return False


def short_message(error: Exception) -> str:
    """An error's own message, short enough to stand in a sentence."""
    return " ".join(str(error).split())[:100].rstrip(".") or type(error).__name__


def printable(text: str) -> str:
    """With control characters escaped, as a file's name may hold them."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
