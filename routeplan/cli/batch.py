"""`routeplan plan --batch`."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from routeplan.cli import console

if TYPE_CHECKING:
    from routeplan.router import Router

DEFAULT_OUTPUT = "outputs/routes.geojson"
_FAILURES_SHOWN = 10


def plan_table(
    router: "Router", path: str, outputs: Sequence[str], *, as_json: bool, **options: Any
) -> None:
    """Plan every voyage of a file. The exit status is 1 if any has no route."""
    outputs = outputs or [DEFAULT_OUTPUT]
    with console.progress("Planning the voyages", total=1) as update:
        results = router.plan_many(path, output=outputs, progress=update, **options)
    failed = results[results["status"] != "found"]
    counts = {status: int(n) for status, n in results["status"].value_counts().items()}
    failures = failed[["id", "status", "reason"]].to_dict("records")
    if as_json:
        summary = {"voyages": len(results), "statuses": counts, "failures": failures}
        console.print_json(summary | {"outputs": list(outputs)})
    else:
        for failure in failures[:_FAILURES_SHOWN]:
            console.note("Voyage {id} ({status}): {reason}".format(**failure), colour="red")
        listed = ", ".join(f"{count:,} {status}" for status, count in counts.items())
        console.say(f"Voyages: {listed}.")
        for caveat, count in results["caveat"].value_counts().items():
            console.say(f"Routes that are {caveat}: {count:,}.", colour="yellow")
    for output in outputs:
        console.note(f"Wrote {output}")
    if failures:
        sys.exit(1)
