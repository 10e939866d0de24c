"""Which bamboo to cut today? Pure, exact, and standard library only."""

from gardener.oracles.base import Oracle, Recovery
from gardener.oracles.build import STRATEGIES, build_oracle

__all__ = ["STRATEGIES", "Oracle", "Recovery", "build_oracle"]
