"""Checks that the broker really carries what the robot says and is told."""
