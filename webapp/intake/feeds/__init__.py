"""Where each region gets its data, and what has arrived."""
