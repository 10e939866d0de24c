"""Drives the real daemon through a scenario, and judges it by what the world saw."""
