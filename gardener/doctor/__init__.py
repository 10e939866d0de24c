"""Checks an installation. Nothing here moves the arm or disturbs a running daemon."""
