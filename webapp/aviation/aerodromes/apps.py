from django.apps import AppConfig


class AerodromesConfig(AppConfig):
    name = "webapp.aviation.aerodromes"
    label = "aerodromes"  # names the tables and permissions
