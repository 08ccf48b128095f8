"""The verification of Donovan et al., sections 5 and 6."""
