"""The names of one robot's topics."""

ROOT = "gardener"


class Topics:
    def __init__(self, robot_id: str) -> None:
        self._base = f"{ROOT}/{robot_id}"
        self.availability = f"{self._base}/availability"
        self.state = f"{self._base}/state"
        self.garden = f"{self._base}/garden"
        self.event = f"{self._base}/event"
        self.reply = f"{self._base}/reply"

    def command(self, name: str) -> str:
        return f"{self._base}/cmd/{name}"
