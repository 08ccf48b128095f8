from django.apps import AppConfig


class UpperAirConfig(AppConfig):
    name = "webapp.weather.upper_air"
    label = "air"  # names the tables and permissions
    verbose_name = "Upper air"
