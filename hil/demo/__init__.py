"""The demo: the real daemon, an emulated arm and a broker, in a folder of their own."""
