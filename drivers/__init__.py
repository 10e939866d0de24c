"""The arm: its interface, the serial port, the native protocol and Grbl."""
