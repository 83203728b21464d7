"""Readers and writers of users' and other tools' files. They take and return plain arrays.

Every reader keeps one rule: no number in a file is dropped, and none is made up, without the user
being told. What can be read in two ways is refused with an `InputError` that names the line and the
way out. What is left out or assumed becomes a warning, which the reader returns with its data.
"""
