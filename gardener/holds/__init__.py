"""Reasons not to cut: the gate that asks them, and their record."""
