"""Tables of events: an account, the items that it acted on, and perhaps a time."""
