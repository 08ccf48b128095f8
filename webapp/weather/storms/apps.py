from django.apps import AppConfig


class StormsConfig(AppConfig):
    name = "webapp.weather.storms"
    label = "storms"  # names the tables and permissions
