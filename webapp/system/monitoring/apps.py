from django.apps import AppConfig

from webapp.operation.redaction import redact_logs


class OperationConfig(AppConfig):
    name = "webapp.operation"

    def ready(self) -> None:
        from webapp.operation import accounts  # noqa: F401  # connects its signal

        redact_logs()
