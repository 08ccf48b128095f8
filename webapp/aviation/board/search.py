"""Finds aerodromes by code, name, town or IATA code, ignoring case and accents."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from processing.inputs.tables.aerodromes import airport_facts
from webapp.aviation.board.states import DbRow

_PLAIN_LETTERS = str.maketrans("øłđðħı", "olddhi") | str.maketrans({"æ": "ae", "œ": "oe", "þ": "th"})


def matching(aerodromes: Iterable[DbRow], text: str) -> list[DbRow]:
    """Returns those that have all the words, with an exact code first."""
    words, found = _plain(text).split(), []
    for each in aerodromes:
        _, iata, town = airport_facts(each.icao, each.latitude, each.longitude)
        names = _plain(" ".join(filter(None, (each.icao, each.name, town, iata))))
        if all(word in names for word in words):
            found.append((text.upper() not in (each.icao, iata), each))
    return [each for _, each in sorted(found, key=lambda pair: pair[0])]


@lru_cache(maxsize=10_000)
def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
