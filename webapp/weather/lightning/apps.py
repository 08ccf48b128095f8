from django.apps import AppConfig


class LightningConfig(AppConfig):
    name = "webapp.weather.lightning"
    label = "lightning"  # names the tables and permissions
