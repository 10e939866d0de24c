"""Which bamboo to cut today? Pure, exact, and standard library only."""

from gardener.oracles.base import Oracle, Recovery

__all__ = ["Oracle", "Recovery"]
