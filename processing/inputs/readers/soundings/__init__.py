"""Radiosonde ascents from Wyoming, IGRA and BUFR files."""
