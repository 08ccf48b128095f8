"""Methods that stand beside the pipeline: melting layer, soundings, sections and routes."""
