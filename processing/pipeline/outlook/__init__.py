"""The probability of lightning near a place, now and through the next hour."""
