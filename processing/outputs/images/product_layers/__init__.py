"""The layers of the cloud and rain products."""
