"""What the figures rest on."""

from collections.abc import Sequence
from dataclasses import fields

from railtide.analysis.wording import minute
from railtide.report.markup import Html, bullets, joined, table, tag
from railtide.scenarios.folder.settings_text import toml_value
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Train
from railtide.sim.traction.supply.circuit import circuit_of


def assumptions(scenario: Scenario, further: Sequence[tuple[str, str]] = ()) -> Html:
    settings = scenario.settings
    train = settings.train
    limits = settings.limits
    walks = settings.walks
    slowest_walk_s = walks.transfer_s + walks.transfer_duration_s
    rows = [
        ("Time", f"{minute(scenario.start)} to {minute(scenario.end)}. Nothing outside it is counted."),
        ("Demand", "Passengers come at the stated rates, whatever the timetable. Nobody gives up waiting."),
        ("Train", f"Room for {train.capacity:,g}, unless a trip states its own. {train_sentences(train)}"),
        *([("Supply", supply_sentences(scenario))] if settings.supply.voltage_v else []),
        (
            "Limits",
            f"Headway at least {limits.min_headway_s:g} s, dwell at least {settings.dwell.min_s:g} s and longer with "
            f"the crowd, turnaround at least {limits.turnaround_s:g} s. A platform may state its own.",
        ),
        (
            "Transfers",
            f"The walk takes {walks.transfer_s:g} to {slowest_walk_s:g} s, unless stated.",
        ),
        ("Objective", _weighted(scenario)),
    ]
    every = [
        (
            f"{group.name}.{field.name}",
            _value(getattr(getattr(settings, group.name), field.name)),
            field.metadata["meaning"],
        )
        for group in fields(settings)
        for field in fields(getattr(settings, group.name))
    ]
    return joined(
        bullets(scenario.notes),
        table((), [*further, *rows], words=(0, 1), kind="wide terms"),
        tag(
            "details", tag("summary", "Every setting"), table(("Setting", "Value", "Meaning"), every, (0, 1, 2), "wide")
        ),
    )


def train_sentences(train: Train) -> str:
    driving = "It accelerates, holds one speed and brakes."
    if train.power_w is not None:
        coasts = "coasts for the least energy" if train.coasting else "never coasts"
        driving = f"It has {train.power_w / 1e6:,g} MW at the wheels, and {coasts}."
    return (
        f"It weighs {train.mass_kg / 1000:,g} t when empty, accelerates at {train.acceleration_m_s2:g} m/s² and brakes "
        f"at {train.braking_m_s2:g} m/s². {driving} Traction energy counts {train.recovery:.0%} of the braking as "
        "recovered."
    )


def supply_sentences(scenario: Scenario) -> str:
    train = scenario.settings.train
    count = len(circuit_of(scenario).feeders)
    places = "as substations.csv lists them" if scenario.substations else "evenly spaced"
    return (
        f"{count:,} substation{'s' * (count != 1)} of {scenario.settings.supply.voltage_v:g} V, {places}, which take "
        f"no power back. Trains are {train.efficiency:.0%} efficient each way, and use {train.auxiliary_w / 1000:,g} "
        "kW for their auxiliaries."
    )


def _weighted(scenario: Scenario) -> str:
    objective = scenario.settings.objective
    return (
        f"{objective.energy_weight:g} × traction energy + {objective.travel_time_weight:g} × travel time + "
        f"{objective.end_wait_weight:g} × waiting after the last train, each over its nominal value"
        f"{', plus the charges under objective in the settings' if _has_further_terms(scenario) else ''}. "
        "Lower is better."
        + ("" if objective.goal == "weighted" else f" A search follows the goal {objective.goal} in its place.")
    )


def _has_further_terms(scenario: Scenario) -> bool:
    objective = scenario.settings.objective
    return bool(objective.crowding_factor or objective.last_arrival_weight_per_s or objective.wait_factor != 1)


def _value(value: object) -> str:
    return "unset" if value is None else f"{value:g}" if isinstance(value, float) else toml_value(value)
