"""Tables of excitations, ours and other tools'.

`excitation_tables.read_excitations` is the way in. It decides what doubtful columns mean
(`column_roles`), groups the rows into beams (`beam_rows`), and converts the columns to amplitudes
and phases (`weight_columns`).
"""
