import logging
from pathlib import Path

from webapp.celery import app

logger = logging.getLogger(__name__)


@app.task(name="webapp.ingestion.tasks.ingest_files")
def ingest_files(slug: str, paths: list[str]) -> int:
    """Stores the files' new frames, and counts them. It may be repeated, or run twice at once."""
    from webapp.intake.ingestion.files import Ingestion
    from webapp.intake.ingestion.store import Target

    ingestion = Ingestion(Target(slug), [Path(path) for path in paths], logger.warning)
    stored = sum(1 for _ in ingestion.run())
    ingestion.store_upper_air()
    ingestion.store_profiles()
    return stored
