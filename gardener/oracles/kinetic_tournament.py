"""An upper envelope that replays only the matches whose result has changed."""

from itertools import chain, repeat

from gardener.oracles.lines import Lines
from gardener.oracles.storage import row


class KineticTournament:
    """Each node holds the tallest line below it, and the next day a match below it turns.

    Time turns a match only from right to left, and a cut turns back at most log n of them.
    Each costs at most one path to replay, which proves O(log² n) amortised.
    """

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        count = lines.count
        self._winner = row(chain(repeat(0, count), range(count)), count)
        # Every bamboo is cut, and its matches replayed, before the dial has gone round.
        # So the last day on the dial stands for "never".
        self._turns_on = row(repeat(lines.period - 1, 2 * count), lines.period)
        for node in range(count - 1, 0, -1):
            self._replay(2 * node, node)

    def tallest(self) -> int:
        """Ask once on every day."""
        today, turns_on, count = self._lines.today, self._turns_on, self._lines.count
        if count > 1 and turns_on[1] == today:
            self._catch_up(1)
        return self._winner[1]

    def lowered(self, line: int) -> None:
        self._replay(self._lines.count + line, 1)

    def _catch_up(self, top: int) -> None:
        """Replay the matches that turn today at or below `top`, each node once."""
        today, turns_on, count = self._lines.today, self._turns_on, self._lines.count
        node = top
        while (left := 2 * node) < count:
            if left + 1 < count and turns_on[left + 1] == today:
                if turns_on[left] == today:
                    self._catch_up(left)
                node = left + 1
            elif turns_on[left] == today:
                node = left
            else:
                break
        self._replay(2 * node, top)

    def _replay(self, node: int, top: int) -> None:
        """Replay the matches above `node`, up to `top`. The hot loop, so heights are inlined."""
        lines, winner, turns_on = self._lines, self._winner, self._turns_on
        today, period, count = lines.today, lines.period, lines.count
        rates, cut_on, stub = lines.rate, lines.cut_on, lines.stub
        best = winner[node]
        rate = rates[best]
        height = rate * ((today - cut_on[best]) % period) + stub[best]
        wait = (turns_on[node] - today) % period if node < count else period - 1
        turn = (today + wait) % period
        while node > top:
            sibling = node ^ 1
            if sibling < count and (days := (turns_on[sibling] - today) % period) < wait:
                wait, turn = days, turns_on[sibling]
            rival = winner[sibling]
            rival_rate = rates[rival]
            rival_height = rival_rate * ((today - cut_on[rival]) % period) + stub[rival]
            if sibling < node:
                if rival_height >= height:
                    best, rate, height = rival, rival_rate, rival_height
                elif rival_rate != rate:
                    days = -((rival_height - height) // (rival_rate - rate))
                    if days < wait:
                        wait, turn = days, (today + days) % period
            elif rival_height > height:
                if rival_rate != rate:
                    days = -((height - rival_height) // (rate - rival_rate))
                    if days < wait:
                        wait, turn = days, (today + days) % period
                best, rate, height = rival, rival_rate, rival_height
            node >>= 1
            winner[node] = best
            turns_on[node] = turn
