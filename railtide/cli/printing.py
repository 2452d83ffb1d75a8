"""Results as the terminal shows them: warnings on standard error, and then the figures."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from railtide.cli.console import print_json, print_table, print_text, say, warn
from railtide.report.headline import optimized_rows
from railtide.report.sections.comparison import describe_pair, load_rows, pair_rows
from railtide.report.sections.energy import source_rows
from railtide.report.sections.journeys import winners_sentence, worst_rows
from railtide.report.sections.tradeoff import curve_rows, curve_warnings
from railtide.results.comparison import Comparison
from railtide.results.result import Optimized, Result
from railtide.results.tradeoff import Tradeoff

MOST_ROWS = 30
WORST_SHOWN = 5


def say_findings(result: Result) -> None:
    """The notes on the day, the broken limits and the passengers with no route, in a few lines."""
    for note in result.notes:
        say(note)
    for kind, count in Counter(violation.kind for violation in result.violations).most_common():
        worst = max((violation for violation in result.violations if violation.kind == kind), key=lambda v: v.excess_s)
        say(f"Broken limits: {count:,} of the kind '{worst.rule.breach}'. Worst: {worst}.")
    if (unroutable := result.summary.passengers.unroutable) >= 0.5:
        say(f"{unroutable:,.0f} passengers have no way to arrive. With --out, unserved.csv says who and why.")


def print_figures(result: Optimized) -> None:
    print(result.scenario.name)
    print_table(optimized_rows(result._study))


def print_optimized(result: Optimized, as_json: bool = False) -> None:
    study = result._study
    warn(result.warnings)
    if as_json:
        print_json(result.to_dict())
        for remark in result.remarks:
            say(remark)
    else:
        print_figures(result)
        print()
        print_text(*result.remarks, *study.verdict, *study.sensitivity_sentences)
        if len(study.journey_changes.origin):
            print_text(winners_sentence(study.journey_changes))
        if study.sources:
            print()
            print_table(source_rows(study))
            print()
        if costs := study.yearly_costs:
            net = f"{abs(costs['Net']):,.0f} {result.scenario.settings.prices.currency}".strip()
            print(f"At the stated prices, that is {net} {'more' if costs['Net'] > 0 else 'less'} a year, net.")
        print(f"Found by {result.method} in {result.seconds:.1f} s.")
        _print_details({name: value for name, value in result.details.items() if (name, value) != ("starts", 1)})
    say_findings(result)


def print_tradeoff(result: Tradeoff, as_json: bool = False) -> None:
    warn(curve_warnings(result._study))
    if as_json:
        print_json(result.to_dict())
    else:
        print(result.published.scenario.name)
        print_table(curve_rows(result._study))


def print_comparison(result: Comparison, as_json: bool = False) -> None:
    pair = result._study
    changes = result._study.journey_changes
    warn(pair.warnings)
    if as_json:
        print_json(result.to_dict())
    else:
        print(describe_pair(pair))
        print_table(pair_rows(pair))
        print()
        print_text(*pair.verdict, *([winners_sentence(changes)] if changes else []))
        for rows in filter(None, (worst_rows(changes, pair.labels, ("A", "B")) if changes else [], load_rows(pair))):
            print()
            print_table(rows[: 1 + WORST_SHOWN])
    for gap in pair.gaps:
        say(gap)


def _print_details(details: Mapping[str, Any]) -> None:
    for name, value in details.items():
        title = re.sub(" s$", " (s)", name.replace("_", " ").capitalize())
        if isinstance(value, Mapping):
            _print_details({f"{name}, {key}": item for key, item in value.items()})
        elif isinstance(value, list | tuple) and len(value) > MOST_ROWS:
            print(f"{title}: {len(value):,} entries, listed by --json")
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            print(f"\n{title}")
            print_table([list(value[0]), *([_text(row.get(key)) for key in value[0]] for row in value)])
        else:
            print(f"{title}: {_text(value)}")


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return f"{value:,.6g}" if isinstance(value, float) else "" if value is None else str(value)
