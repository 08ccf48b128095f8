"""Files, feeds, tables and METARs, turned into records."""
