"""The aerodromes in the API, each with its state, outlook and METAR."""
