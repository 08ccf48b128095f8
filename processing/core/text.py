"""The one place where the bytes of a file that people saved become text."""

import re

# Tried in order, after a byte-order mark. Latin-1 takes the five bytes that Windows-1252 lacks, and so
# never fails: bs4 then does not go on to look for an XML declaration or to ask a statistical detector.
ENCODINGS = ("utf-8", "cp1252", "latin-1")


def decode(data: bytes) -> str:
    """Returns the text of UTF-8, marked UTF-16 or UTF-32, or Windows-1252, with line feeds as line ends."""
    from bs4 import UnicodeDammit  # here, as it takes 0.1 s to import

    if not data:  # bs4 would log that it could not be decoded
        return ""
    text = UnicodeDammit(data, user_encodings=ENCODINGS).unicode_markup or ""
    # Joined files repeat the byte-order mark, and DOS programs pad the end.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text
