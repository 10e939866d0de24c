"""The live web page: an MQTT client like any other, in a process of its own."""
