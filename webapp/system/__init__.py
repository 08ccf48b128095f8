"""Running the service: access, monitoring and maintenance."""
