"""Tools for compiled code. They know nothing of radio."""
