"""The workbench of `railtide serve`. It uses only the public API, and has no model, rule or figure of its own."""
