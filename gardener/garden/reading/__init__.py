"""Reads garden files as people save them: text, sheets, columns and dated heights."""
