"""What `gardener plan` says of each season."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from gardener.cli.trial import TrialGarden, cm
from gardener.planning import Plan


class SeasonView(NamedTuple):
    dates: str | None
    """`None` for the rest of the year."""
    factor: Decimal
    height: Fraction
    """The plan's tallest, once every stem has been cut in this season."""
    blocked: bool | None


def season_views(garden: TrialGarden, plan: Plan, limit: Fraction | None) -> list[SeasonView]:
    if not (seasons := garden.seasons.status.calendar.growth):
        return []
    views = []
    for dates, factor in (*seasons, (None, Decimal(1))):
        height = garden.scale.blade + Fraction(factor) * plan.guarantee
        views.append(SeasonView(dates, factor, height, None if limit is None else height > limit))
    return views


def seasons_text(seasons: list[SeasonView]) -> list[str]:
    verdicts = {None: "", True: ", and the view is blocked", False: ", and the view is clear"}
    return [
        f"{each.dates or 'Other dates'}: growth times {each.factor}, up to {cm(each.height)}"
        f"{verdicts[each.blocked]}."
        for each in seasons
    ]
