from django.apps import AppConfig


class RegionsConfig(AppConfig):
    name = "webapp.weather.regions"
    label = "regions"  # names the tables and permissions
