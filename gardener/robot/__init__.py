"""The running robot: its loop, and the narrow way in for commands and sensors."""
