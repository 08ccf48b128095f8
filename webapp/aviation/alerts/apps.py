from django.apps import AppConfig


class AlertsConfig(AppConfig):
    name = "webapp.aviation.alerts"
    label = "alerts"  # names the tables and permissions
