"""The one error that users are meant to see."""


class InputError(Exception):
    """A mistake in what the user gave. The message is one line that names the file and the cause."""

    def __str__(self) -> str:
        # Messages quote libraries and file names, and either may hold line breaks.
        return " ".join(super().__str__().split())
