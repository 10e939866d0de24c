"""Emulated arms."""
