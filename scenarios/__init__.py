"""Reading and writing scenarios, and the bundled cases."""
