"""Reads and writes users' and other tools' files, as plain arrays."""
