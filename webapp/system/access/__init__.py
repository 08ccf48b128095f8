"""Who may reach the site, and the limits on their requests."""
