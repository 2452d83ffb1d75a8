"""The page that a board would read: a year's energy and money, the passengers, and what must be true."""

from railtide.analysis.gains import UNSEEN, percent
from railtide.analysis.sensitivity import EVERYDAY_DELAYS, NO_COASTING, USUAL_DWELLS
from railtide.analysis.study import Optimization
from railtide.report.markup import Html, alerts, bullets, card, joined, table, tag, verdict
from railtide.report.sections.assumptions import supply_sentences
from railtide.report.sections.journeys import winners_sentence

_JOULES_PER_MWH = 3.6e9


def _signed(value: float, decimals: int = 0) -> str:
    shown = round(value, decimals) + 0.0
    return f"{shown:{'+' if shown else ''},.{decimals}f}".replace("-", "−")


def _money(amount: float) -> str:
    """To three figures, since a year's estimate is no more exact."""
    rounded = float(f"{amount:.3g}")
    if abs(rounded) < 1e6:
        return _signed(rounded)
    return f"{rounded / 1e6:+,g} million".replace("-", "−")


def board_page(result: Optimization) -> Html:
    """For a scenario with a supply. Every figure is a change from the published timetable, or a better baseline."""
    prices = result.scenario.settings.prices
    money = result.yearly_costs
    unit = f" ({prices.currency})" if prices.currency else ""
    costs = table(
        (f"Change in cost a year{unit}", ""), [(name, _money(cost)) for name, cost in money.items()], kind="headline"
    )
    days = f"A year counts as {prices.days_per_year:g} days like this one."
    unpriced = [name for name in ("per_train_hour", "per_train_km") if not getattr(prices, name)]
    notes = [days, *(f"prices.{name} is not stated, so that cost is left out." for name in unpriced)]
    return tag(
        "section",
        alerts([*result.warnings, *result.remarks]),
        verdict(result.verdict),
        _cards(result, unit),
        tag("div", costs, bullets(notes), class_="beside")
        if money
        else tag("p", f"{days} For the money, state what a kWh, a train-hour and a train-km cost under [prices]."),
        tag("h3", "Passengers"),
        tag("p", winners_sentence(result.journey_changes) if len(result.journey_changes.origin) else "There are none."),
        tag("h3", "What must be true"),
        bullets(_conditions(result)),
        id="board",
    )


def _cards(result: Optimization, unit: str) -> Html:
    before = result.thriftiest.summary
    after = result.summary
    change = result.change
    days = result.scenario.settings.prices.days_per_year
    year_mwh = before.goal_energy_j * days / _JOULES_PER_MWH
    low, high = (_signed(share * year_mwh) for share in result.energy_range)
    spread = f"range {low} to {high}" if result.sensitivity else "its range was not worked out"
    cards = [card("Energy supplied, MWh a year", _signed(change.goal_energy * year_mwh), spread)]
    if money := result.yearly_costs:
        cards.append(card(f"Cost a year{unit}", _money(money["Net"]), "net of train-hours and kilometres"))
    if before.supply and after.supply:
        if before.supply.co2_kg is not None and after.supply.co2_kg is not None:
            tonnes = (after.supply.co2_kg - before.supply.co2_kg) * days / 1000
            cards.append(card("CO₂, tonnes a year", _signed(tonnes), "at the stated factors"))
        peak_mw = after.supply.peak_w / 1e6
        cards.append(card("Peak power, MW", _signed(peak_mw - before.supply.peak_w / 1e6, 1), f"to {peak_mw:,.1f}"))
    fleet = f"with {after.vehicles:,} vehicles, against {before.vehicles:,}"
    cards += [
        card("Passenger time", percent(change.time), f"for {after.passengers.total:,.0f} passengers a day"),
        card("Train-hours a day", _signed(after.train_hours - before.train_hours, 1), fleet),
    ]
    return tag("div", *cards, class_="cards")


def _conditions(result: Optimization) -> list[Html]:
    def otherwise(case: str, words: str) -> str:
        change = result.sensitivity.get(case)
        return f" {words}, the energy changes by {percent(change.goal_energy)}." if change else ""

    scenario = result.scenario
    found = []
    if result.sources.get("dwells", 0.0) < -UNSEEN * result.summary.goal_energy_j or result.dwell_cuts:
        cuts = f" At {len(result.dwell_cuts):,} platforms they are shorter than any published." * bool(
            result.dwell_cuts
        )
        found.append(
            ("Trains can keep the shorter dwells.", cuts + otherwise(USUAL_DWELLS, "If they need the usual ones"))
        )
    if NO_COASTING in result.sensitivity:
        advice = " Both timetables are taken to be driven for the least energy, as driving.csv advises."
        found.append(("Drivers coast.", advice + otherwise(NO_COASTING, "If no train coasts")))
    found.append(("Trains keep to time.", otherwise(EVERYDAY_DELAYS, "On a day of everyday delays")))
    if supplement := scenario.settings.limits.run_supplement:
        found.append(("Runs have time in hand.", f" Each stated fastest run is taken to hold {supplement:.0%}."))
    found.append(("The train and the supply are as stated.", f" There are {supply_sentences(scenario)}"))
    return [joined(tag("b", claim), evidence) for claim, evidence in found]
