"""Which pixels belong to storms, and at what stage."""
