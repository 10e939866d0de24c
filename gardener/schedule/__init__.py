"""Which bamboo to cut, from any heights and with days off? The daemon and `simulate` both ask."""

from gardener.schedule.base import Conditions, Schedule, Turn
from gardener.schedule.build import Strategy
from gardener.schedule.days_off import DaysOff
from gardener.schedule.play import Start, play
from gardener.schedule.weather import Weather

__all__ = ["Conditions", "DaysOff", "Schedule", "Start", "Strategy", "Turn", "Weather", "play"]
