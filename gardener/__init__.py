"""Controller for a robot that keeps a bamboo garden low with one cut a day."""

__version__ = "0.1.0"
