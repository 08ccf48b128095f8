from django.apps import AppConfig

from processing.core.quiet import silence_libraries
from webapp.system.monitoring.redaction import redact_logs


class MonitoringConfig(AppConfig):
    name = "webapp.system.monitoring"
    label = "operation"  # names the tables and permissions

    def ready(self) -> None:
        redact_logs()
        silence_libraries()
