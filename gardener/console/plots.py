"""Pictures of simulations. matplotlib is an extra, so it is imported only to draw."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from gardener.console.progress import Progress
from gardener.errors import InputError
from gardener.extras import install_hint
from gardener.simulation import Run
from gardener.terminal import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUFFIXES = (".png", ".svg", ".pdf")
MAX_POINTS = 500
MAX_TRACED_BAMBOOS = 8
TRACED_DAYS = 60
GREEN, PALE_GREEN, INK, RED = "#2f7d4f", "#cfe5d3", "#22302a", "#c0392b"
SHADE = "#dbe4ee"


class Bar(NamedTuple):
    strategy: str
    makespan: Fraction
    guarantee: int | Fraction | None
    recovery_days: int | None


def check(path: Path) -> None:
    """Refuse, before any long work, a picture that could not be drawn."""
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: end the picture's name in one of {', '.join(SUFFIXES)}")
    if find_spec("matplotlib") is None:
        raise InputError(f"--plot needs matplotlib; {install_hint('plot')}")


def draw_run(
    path: Path,
    run: Run,
    names: Sequence[str],
    strategy: str,
    guarantee: int | Fraction | None,
    view_limit: Fraction | None = None,
) -> None:
    """The tallest height over the whole run and, below, the first weeks of the fastest bamboos."""
    with _picture(path, panels=2, height=6.4) as (whole, start):
        span = max(1, -(-len(run.cuts) // MAX_POINTS))
        days, tallest = _tallest_by_span(run, span)
        label = "tallest" if span == 1 else f"tallest in each {span:,} days"
        whole.plot(days, tallest, color=GREEN, linewidth=1.2, label=label)
        if guarantee is not None:
            whole.axhline(float(guarantee), color=INK, linestyle="--", label="guarantee")
        if view_limit is not None:
            whole.axhline(float(view_limit), color=RED, linestyle="--", label="view limit")
        off = run.days_off()
        _shade(whole, off)
        _shade(start, [day for day in off if day <= TRACED_DAYS])
        whole.set_title(f"{strategy}: makespan {float(run.makespan):,.6g} cm", loc="left")

        traced = run.garden.fastest_first()[:MAX_TRACED_BAMBOOS]
        curves = [start.plot(*_sawtooth(run, index), linewidth=1.2)[0] for index in traced]
        which = "Each bamboo" if len(traced) == len(names) else f"The {len(traced)} fastest"
        start.set_title(f"{which}, at the start", loc="left")

        for axes in (whole, start):
            axes.set(xlabel="day", ylabel="height (cm)")
            axes.set_xlim(left=0)
            axes.set_ylim(0, axes.dataLim.ymax * 1.08 or 1)
        whole.legend(loc="upper left", bbox_to_anchor=(1, 1))
        # Set afterwards, since matplotlib hides a label that starts with an underscore.
        legend = start.legend(curves, ["?"] * len(curves), loc="upper left", bbox_to_anchor=(1, 1))
        for text, index in zip(legend.get_texts(), traced, strict=True):
            name = printable(names[index])
            text.set_text(name if len(name) <= 24 else name[:23] + "…")


def draw_comparison(
    path: Path,
    title: str,
    bars: Sequence[Bar],
    lower_bound: Fraction,
    view_limit: Fraction | None,
    runs: Mapping[str, Run] | None = None,
) -> None:
    """If the `runs` have days off, a second panel shows them, behind each strategy's tallest."""
    off = next(iter(runs.values())).days_off() if runs else []
    with _picture(path, panels=2 if off else 1, height=8 if off else 4.4) as (axes, *below):
        if runs and off:
            _draw_tallest(below[0], runs, off)
        rows = range(len(bars))
        simulated = [(bar.makespan, f"{float(bar.makespan):,.6g}") for bar in bars]
        promised = [(bar.guarantee or 0, _promise(bar)) for bar in bars]
        for offset, label, colour, values in (
            (-0.19, "simulated tallest", GREEN, simulated),
            (0.19, "guarantee", PALE_GREEN, promised),
        ):
            drawn = axes.barh(
                [row + offset for row in rows],
                [float(height) for height, _ in values],
                height=0.38,
                color=colour,
                label=label,
            )
            axes.bar_label(
                drawn,
                [text for _, text in values],
                padding=4,
                fontsize=9,
                bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
            )
        for limit, label, colour, style in (
            (lower_bound, "lower bound", INK, ":"),
            (view_limit, "view limit", RED, "--"),
        ):
            if limit is not None:
                label = f"{label}, {float(limit):,.6g} cm"
                axes.axvline(float(limit), color=colour, linestyle=style, label=label)
        axes.set_yticks(rows, [bar.strategy for bar in bars])
        axes.invert_yaxis()
        axes.margins(x=0.1)
        axes.set_xlabel("height (cm); lower is better")
        axes.set_title(title, loc="left")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=4)


def _draw_tallest(axes: "Axes", runs: Mapping[str, Run], off: Sequence[int]) -> None:
    for strategy, run in runs.items():
        span = max(1, -(-len(run.cuts) // MAX_POINTS))
        axes.plot(*_tallest_by_span(run, span), linewidth=1, label=strategy)
    _shade(axes, off)
    axes.set(xlabel="day", ylabel="tallest (cm)")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=6)


def _shade(axes: "Axes", off: Sequence[int]) -> None:
    spells: list[tuple[float, float]] = []
    for day in off:
        if spells and sum(spells[-1]) == day - 0.5:
            spells[-1] = (spells[-1][0], spells[-1][1] + 1)
        else:
            spells.append((day - 0.5, 1))
    if spells:
        across = axes.get_xaxis_transform()
        axes.broken_barh(spells, (0, 1), transform=across, facecolor=SHADE, label="days off")


def _promise(bar: Bar) -> str:
    if bar.guarantee is None:
        return "no guarantee"
    start = f", from day {bar.recovery_days + 1:,}" if bar.recovery_days else ""
    return f"{float(bar.guarantee):,.6g}{start}"


def _tallest_by_span(run: Run, span: int) -> tuple[list[int], list[float]]:
    """Day 0, then the peak of each `span` days, so that thinning a long run hides no peak."""
    days, peaks = [0], [max(run.garden.heights)]
    with Progress("Drawing") as progress:
        for day in run.days(progress):
            if (day.number - 1) % span == 0:
                days.append(day.number)
                peaks.append(day.tallest_height)
            elif day.tallest_height > peaks[-1]:
                days[-1], peaks[-1] = day.number, day.tallest_height
    return days, [float(run.garden.unscale(peak)) for peak in peaks]


def _sawtooth(run: Run, index: int) -> tuple[list[int], list[float]]:
    days, heights = [0], [run.garden.heights[index]]
    for day in range(1, min(len(run.cuts), TRACED_DAYS) + 1):
        days.append(day)
        heights.append(heights[-1] + run.grown(index, day) - run.grown(index, day - 1))
        if index in run.cuts_on(day):
            days.append(day)
            heights.append(run.left_of(heights[-1]))
    return days, [float(run.garden.unscale(height)) for height in heights]


@contextmanager
def _picture(path: Path, panels: int, height: float) -> Iterator[list["Axes"]]:
    from matplotlib import rc_context, rcParams
    from matplotlib.figure import Figure

    with rc_context(), warnings.catch_warnings():
        # Names are text, dollar signs and all. In an SVG the viewer's fonts then draw any script.
        rcParams.update({"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"})
        rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
        rcParams.update({"legend.frameon": False})
        warnings.filterwarnings("ignore", message=".*(missing from|does not support)")
        figure = Figure(figsize=(9, height), dpi=110, layout="constrained")
        yield [figure.add_subplot(panels, 1, panel + 1) for panel in range(panels)]
        try:
            figure.savefig(path)
        except OSError as error:
            raise InputError(
                f"{path}: cannot write the picture ({error.strerror});"
                " check that its folder is writable and has room"
            ) from None
