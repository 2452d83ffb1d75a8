"""The server, and what it sends to its page."""
