"""The driver for arms that speak the protocol of docs/native-protocol.md."""

from drivers.native.driver import NativeArm, probe, shake_hands
from drivers.native.options import NativeOptions

__all__ = ["NativeArm", "NativeOptions", "probe", "shake_hands"]
