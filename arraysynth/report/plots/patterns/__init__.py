"""Pictures of radiation patterns under their mask."""
