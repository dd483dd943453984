"""All that one feature means for a vessel on a voyage: its class, restrictions and dates."""

from collections.abc import Iterator
from dataclasses import replace

from routeplan.charts.periods import Days, Period
from routeplan.charts.s57.attributes import Feature
from routeplan.marine.rules import treatments as treat
from routeplan.marine.rules.catalogue import WAYS, rule_for
from routeplan.marine.rules.treatments import Verdict
from routeplan.marine.vessel import Vessel


def verdicts(feature: Feature, vessel: Vessel, days: Days) -> Iterator[tuple[str, Verdict]]:
    """Each thing that is to be done about a feature, with a phrase that names it."""
    rule, period = rule_for(feature["layer"]), Period.of(feature)
    found = [rule.treatment(feature, vessel)]
    if "RESTRN" in feature or "CATREA" in feature:
        found.append(treat.block_if_closed(feature, vessel))
    if feature["layer"] in WAYS:
        found.append(treat.report_least_depth(feature, vessel))
    if found[0].circular:
        found.append(treat.report(feature, vessel))
    for verdict in found:
        verdict = _dated(verdict, period, days) if period else verdict
        if verdict.tables:
            name = rule.name + (f" '{feature['OBJNAM']}'" if "OBJNAM" in feature else "")
            name += f" ({verdict.remark})" if verdict.remark else ""
            yield name, verdict if verdict.kind else replace(verdict, kind=rule.kind)


def _dated(verdict: Verdict, period: Period, days: Days) -> Verdict:
    """A lane counts as on the first day, and anything else if it is in force on any day."""
    if "lanes" in verdict.tables:
        return verdict if period.holds_on(days[0]) else treat.HARMLESS
    # A seasonal buoy is laid early and lifted late, but a seasonal rule keeps to its dates.
    if (period if verdict.kind == "restricted" else period.all_year()).meets(days):
        return verdict
    if "hazards" not in verdict.tables:
        return treat.HARMLESS
    remark = "; ".join(filter(None, [verdict.remark, "not in force on the voyage's dates"]))
    return replace(verdict, tables=("notices",), remark=remark)
