"""`routeplan ports`."""

from collections.abc import Sequence

import click

from routeplan.cli import console, options


@options.command("ports", example="routeplan ports Portland")
@click.argument("query", nargs=-1)
@options.option(
    "--limit",
    group="Search",
    type=click.IntRange(min=1),
    metavar="N",
    default=20,
    help="The most ports to list.",
)
@options.option(
    "--passages",
    group="Search",
    is_flag=True,
    help="List instead the canals and straits that --avoid and --via take.",
)
@options.as_json
def command(query: Sequence[str], limit: int, passages: bool, as_json: bool) -> None:
    """Find a port, to give to `plan --from` or `--to`.

    QUERY is a name or a part of one, perhaps with a country or state after a comma; a UN/LOCODE;
    or a country. The exit status is 1 if nothing is like it.
    """
    if passages:
        return _list_passages(as_json=as_json)
    from routeplan.ocean.ports import find_ports, port_record

    found = find_ports(" ".join(query))
    if as_json:
        console.print_json({"ports": [*map(port_record, found[:limit])], "count": len(found)})
    elif found:
        rows = [
            (p.code, p.name, p.region, p.country, p.size, p.position, ", ".join(p.names[1:]))
            for p in found[:limit]
        ]
        console.print_table(["Code", "Port", "Region", "Country", "Size", "Position", "Also"], rows)
    if len(found) > limit:
        console.note(f"And {len(found) - limit:,} more, which a greater --limit shows.")
    if not found:
        console.note("No port has a name like that. Try a part of it, or its country.")
        raise click.exceptions.Exit(1)


def _list_passages(*, as_json: bool) -> None:
    from routeplan.ocean.passages import all_passages

    if as_json:
        records = [
            {"name": each.name, "title": each.title, "kind": each.kind, "limits_m": each.limits}
            for each in all_passages()
        ]
        return console.print_json({"passages": records})
    rows = [(each.name, each.kind, each.title, each.largest) for each in all_passages()]
    console.print_table(["Name", "Kind", "Passage", "Largest ship"], rows)
