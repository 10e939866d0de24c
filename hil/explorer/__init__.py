"""Plays an owner, sensors and faults against the real controller, and checks what it told them.

Every choice is drawn from a seed, and time is virtual, so a seed replays a run exactly.
"""

__all__: list[str] = []
