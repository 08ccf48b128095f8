from django.apps import AppConfig


class FeedsConfig(AppConfig):
    name = "webapp.intake.feeds"
    label = "feeds"  # names the tables and permissions
