"""The rules for changing trains: which walks are allowed, between which platforms and lines, and how long they take."""

from collections import defaultdict
from typing import NamedTuple

from railtide.sim.data.scenario import Scenario


class Walk(NamedTuple):
    walk_s: float
    duration_s: float


class TransferRules:
    def __init__(self, scenario: Scenario, platforms_at: list[list[int]]) -> None:
        self._usual = Walk(scenario.settings.walks.transfer_s, scenario.settings.walks.transfer_duration_s)
        self._rules: dict[tuple[int, int, int | None, int | None], Walk | None] = {
            (a, b, None, None): self._default(a, b) for platforms in platforms_at for a in platforms for b in platforms
        }
        for rule in scenario.transfers:
            walk_s, duration_s = self._default(rule.from_platform, rule.to_platform)
            walk = Walk(
                walk_s if rule.walk_s is None else rule.walk_s,
                duration_s if rule.duration_s is None else rule.duration_s,
            )
            key = rule.from_platform, rule.to_platform, rule.from_line, rule.to_line
            self._rules[key] = walk if rule.allowed else None
        targets = defaultdict(set)
        for origin, target, _, _ in self._rules:
            targets[origin].add(target)
        self.targets = [sorted(targets[origin]) for origin in range(len(scenario.platforms))]
        """By platform: the platforms that a rule or the default may lead to."""
        self.by_line = sorted({origin for origin, _, *lines in self._rules if lines != [None, None]})
        """The platforms from which a rule names a line."""

    def _default(self, origin: int, target: int) -> Walk:
        return Walk(0.0, 0.0) if origin == target else self._usual

    def walk(self, origin: int, target: int, from_line: int | None = None, to_line: int | None = None) -> Walk | None:
        """Under the most specific rule for this change. `None` if it is not allowed."""
        for lines in ((from_line, to_line), (from_line, None), (None, to_line), (None, None)):
            if (origin, target, *lines) in self._rules:
                return self._rules[origin, target, *lines]
        return None

    def promised(self, origin: int, target: int, from_line: int, to_line: int) -> Walk:
        """The walk of a change that the operator promises, and that is therefore allowed."""
        return self.walk(origin, target, from_line, to_line) or self._default(origin, target)
