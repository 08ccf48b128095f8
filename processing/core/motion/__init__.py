"""How clouds move from one image to the next."""
