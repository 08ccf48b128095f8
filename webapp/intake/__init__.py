"""How data get in: feeds, ingestion and reprocessing."""
