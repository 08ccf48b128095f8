"""What the weather means for aerodromes: their results, outlook, alerts and the board."""
