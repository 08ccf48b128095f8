from django.apps import AppConfig


class OutlookConfig(AppConfig):
    name = "webapp.aviation.outlook"
    label = "outlook"  # names the tables and permissions
