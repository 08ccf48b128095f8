class DeliveryError(Exception):
    """A notice did not arrive. The text is shown and logged, so it holds no secret and no URL."""
