"""What a control room saves when Bengaluru's Purple line is blocked for 15 minutes in the morning peak."""

import json

from benchmarks.inputs import imported
from benchmarks.timing import Rows, command, shown

BLOCKS = (
    "MAGR,TTY,8:30,8:45",
    "KGWA,VSWA,9:00,9:15",
    "IDN,SVRD,9:00,9:15",
    "VJN,AGPP,8:00,8:15",
    "KRAM,MDVP,8:45,9:00",
    "CBPK,MAGR,9:00,9:15,one-way",
)


def rows() -> Rows:
    for block in BLOCKS:
        process = command("stress", imported("Bengaluru"), "--block", block, "--control", "--json")
        controlled = json.loads(process.output)
        alone, after = (
            [way[key]["mean"] for key in ("added_passenger_time_s", "longest_queue", "recovery_s")]
            for way in (controlled["uncontrolled"], controlled)
        )
        yield (
            f"`{block}`",
            f"{alone[0] / 3600:,.0f}",
            f"{after[0] / alone[0] - 1:+.0%}",
            f"{alone[1]:,.0f} to {after[1]:,.0f}",
            f"{alone[2] / 60:,.0f} to {after[2] / 60:,.0f}",
            f"{len(controlled['actions'])}",
            shown(process.seconds),
        )
