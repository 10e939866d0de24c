"""A CNC or gantry board running Grbl 1.1, as the arm."""

from drivers.grbl.options import GrblOptions

__all__ = ["GrblOptions"]
