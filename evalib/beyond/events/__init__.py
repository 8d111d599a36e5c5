"""A return level from the events in a record. The book derives it in "Return levels"."""
