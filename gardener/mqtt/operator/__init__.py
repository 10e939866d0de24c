"""The owner's side of the broker: hearing robots, commanding them, and retiring one."""
