"""The top-level model of a spec, and its loading from YAML with errors that name the line."""
