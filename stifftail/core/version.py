"""The release number, on its own so that any module can read it cheaply."""

__version__ = "0.1.0"
