"""Each region's model volumes and soundings, and the sections through them."""
