"""The air above one place: its record, its diagnostics and its skew-T diagram."""
