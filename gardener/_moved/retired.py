"""What an earlier release offered and today's code has no use for."""

from importlib import import_module
from typing import Any, NamedTuple

KEEPALIVE_SECONDS = 60


def hindrance(status: Any, day: int) -> Any:
    loss = import_module("gardener.holds.gate").loss_of(day, status)
    return loss and loss.reason


def days_will_be_lost(status: Any) -> bool:
    return bool(next_cut_day(status) != status.closed_day + 1)


def next_cut_day(status: Any) -> Any:
    holds = import_module("gardener.holds.gate")
    return next((chance.day for chance in holds.coming_cuts(holds.Facts(status))), None)


def _keep_stop(worker: Any, stopped: bool) -> None:
    if stopped:
        worker.unsaved_holds.add(import_module("gardener.ledger.holds").Hold(kind="stop"))


def _unsent_since(worker: Any) -> Any:
    return worker.clock.read().uptime if worker.errand.stage.name == "INTENDED" else None


unsaved_result = property(
    lambda worker: worker.errand.result, lambda worker, result: worker.end_errand(result)
)
unsaved_stop = property(
    lambda worker: any(hold.kind == "stop" for hold in worker.unsaved_holds.holds), _keep_stop
)
unsent_since = property(
    _unsent_since, lambda worker, since: None if since is None else worker.send_intent()
)


def read_workbook(data: bytes) -> Any:
    from gardener.garden.reading import mapping, table, workbook

    with workbook.garden_sheet(data, mapping.USUAL_TITLES) as sheet:
        return table.read_bamboos(sheet)


def write_workbook(header: Any, rows: Any, out: Any) -> None:
    from gardener.garden.escaping import text_cell
    from gardener.garden.reading.spreadsheets.xlsx import write_sheet

    write_sheet(header, ((text_cell(name), numbers) for name, numbers in rows), out)


class Sample(NamedTuple):
    day: int
    rate: float


def add_sample(samples: Any, new: Sample) -> list[Sample]:
    return [*(sample for sample in samples if sample.day != new.day), new][-5:]


def estimate_rate(samples: Any) -> Any:
    from statistics import median

    from gardener.garden.estimate import MIN_SAMPLES, rounded_rate

    rates = [sample.rate for sample in samples]
    return rounded_rate(median(rates)) if len(rates) >= MIN_SAMPLES else None
