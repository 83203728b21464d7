"""A run's folder: its files, its lock, and the migration of earlier formats."""
