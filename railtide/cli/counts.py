"""`--counts`, and what it prints."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from railtide.cli.console import print_table, print_text, say
from railtide.cli.demand_options import PANEL, option

if TYPE_CHECKING:
    from railtide.analysis.counts import Counts, GateCheck

CountsOption = Annotated[
    list[Path] | None,
    option("--counts", "FILE", "Compare with entries and exits counted at stations. Repeat for several files.", PANEL),
]
NOT_FOR_COUNTS = ("profile",)
_BAR_WIDTH = 40


def show_counts(counts: "Counts", as_json: bool) -> None:
    from railtide.report.counts import LIMITS, MEANING, WORST_HEADER, totals, worst_rows

    for note in counts.notes:
        say(note)
    if as_json:
        return
    for gate, check in counts.gates.items():
        print_text("", f"Error of {gate} against the counts: {check.error:.1%} ({totals(check)})")
        print_table(_day_rows(check))
        print_text("")
        print_table([["Worst stations", *WORST_HEADER], *worst_rows(counts, gate, 5)])
    print_text("", MEANING, LIMITS)


def _day_rows(check: "GateCheck") -> list[list[str]]:
    from railtide.analysis.wording import minute

    edges, counted, matched = check.through_the_day(coarse=True)
    scale = _BAR_WIDTH / max(counted.max(), matched.max())
    rows = [["From", "Counted", "Matched", "# both, - only counted, + only simulated".ljust(_BAR_WIDTH)]]
    for start, one, other in zip(edges, counted, matched, strict=False):
        real = round(one * scale)
        simulated = round(other * scale)
        bar = "#" * min(real, simulated) + "-" * (real - simulated) + "+" * (simulated - real)
        if max(one, other) >= 0.5:
            rows.append([minute(start), f"{one:,.0f}", f"{other:,.0f}", bar.ljust(_BAR_WIDTH)])
    return rows
