"""The one list of classes that every method gives."""

from enum import IntEnum


class CloudClass(IntEnum):
    """The values of the field `cloud_class`. NaN is unknown."""

    CLEAR = 0
    LOW = 1  # fog, St, Sc, small Cu
    MIDDLE = 2  # Ac, As, Cu congestus
    CIRRUS = 3  # the ground or lower cloud shows through
    THICK_HIGH = 4  # Ns, dense frontal Cs
    ANVIL = 5  # Donovan's CsAn
    CUMULONIMBUS = 6  # Donovan's Cb: recognised by day, with the visible channel
    DEEP_CONVECTION = 7  # Donovan's DC: the same cloud, recognised without it
    NO_HIGH_CLOUD = 8  # clear, low or middle, in an image whose warm end is cut off


NAMES = tuple(each.name.lower() for each in CloudClass)
