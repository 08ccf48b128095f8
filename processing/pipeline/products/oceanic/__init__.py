"""The Convective Diagnosis Oceanic of Donovan et al."""
