"""Bamboos and heights; reading garden files; estimating rates."""
