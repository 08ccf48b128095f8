from django.apps import AppConfig


class WarningsConfig(AppConfig):
    name = "webapp.aviation.warnings"
    label = "warnings"  # names the tables and permissions
