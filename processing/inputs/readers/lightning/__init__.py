"""Lightning from GLM files and from tables. docs/inputs.md has the formats."""
