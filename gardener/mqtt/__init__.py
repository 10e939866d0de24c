"""The broker connection, topics and payloads, and Home Assistant discovery."""
