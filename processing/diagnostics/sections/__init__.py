"""Sections through the air, and streams on isentropic surfaces (Zwatz-Meise et al. 1994)."""
