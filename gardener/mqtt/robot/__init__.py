"""The robot's side of the broker: commands and sensors in, reports and events out."""
