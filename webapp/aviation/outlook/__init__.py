"""The lightning outlook: its forecasts, their skill, and the models that a region learns."""
