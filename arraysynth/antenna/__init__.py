"""The physics: layouts, elements, patterns and their lobes. Knows nothing of YAML or search."""
