from django.apps import AppConfig


class AccessConfig(AppConfig):
    name = "webapp.system.access"

    def ready(self) -> None:
        from webapp.system.access import accounts  # noqa: F401  # connects its signal
