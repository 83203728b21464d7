"""The one reader for tables of text: delimiters, headings, units and numbers."""
