"""From a user's problem to the models that it calls for, and from their searches to one outcome."""
