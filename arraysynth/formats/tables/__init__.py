"""The one reader for tables of text, whether they hold excitations, positions or a pattern.

`table_reader.parse_table` is the way in. It splits the text into `cells`, finds the `header`, gives
each column a role by its title (`headings`), and returns a `table.ParsedTable` whose cells are
still text. `cell_numbers` converts a column when a caller needs it.
"""
