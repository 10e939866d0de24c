"""The SQLite record of the garden and of everything the robot did."""
