"""What METARs say about convective cloud."""
