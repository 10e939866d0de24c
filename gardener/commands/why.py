"""Answers "why was that one cut?", or why none was, from the record of the day."""

import json

from gardener.commands.holding import day_named
from gardener.growth.edits import Refusal
from gardener.holds.gate import KINDS, Facts, holds_now, sentence
from gardener.ledger.journal import Journal
from gardener.payload import Payload
from gardener.report.wording import explain_day
from gardener.words import capital, sentences


def why(journal: Journal, facts: Facts, date: str | None) -> Payload:
    """With no date, of the latest day that is on record."""
    status = facts.status
    day = status.closed_day if date is None else day_named(date, facts)
    if day > facts.day:
        raise Refusal("that day is still to come; send forecast")
    if day < 0:
        raise Refusal("the robot's record begins after that day")
    events = [json.loads(text) for text in journal.of_day(day)]
    told = sentences(*map(explain_day, events))
    if not (told or day):
        told = "This is the robot's first day, which has no scheduled cut."
    elif not told and day == facts.day:
        held = [sentence(hold, facts) for hold in holds_now(facts) if KINDS[hold.kind].shown]
        told = sentences(
            "Nothing is on record for today yet.", *(f"{capital(h)}." for h in held[:2])
        )
    dates = [event.get("date") for event in events if event["day"] == day]
    return {
        "day": day,
        "date": next(filter(None, dates), status.date_of(day)),
        "why": told or "Nothing is on record for that day.",
        "events": events,
    }
