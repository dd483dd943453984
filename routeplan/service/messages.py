"""The bodies of requests and answers, from which the OpenAPI document is made."""

import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, ValidationError

from routeplan.core.choices import AUTOPILOTS, ENDS, NEAR_HAZARDS, PLANNERS, SAMPLERS
from routeplan.core.errors import InputError
from routeplan.core.place_names import is_place_name
from routeplan.core.positions import AnyPosition, LocalPosition, Position

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=-1e9, lt=1e9)]
Obstacles = Annotated[
    dict[str, Any] | None,
    Field(description="A GeoJSON geometry, Feature or FeatureCollection, for this request only."),
]


class _Request(BaseModel):
    # A misspelt `obstacles` must not give a route that ignores them.
    model_config = ConfigDict(extra="forbid")


class Point(_Request):
    """lat, lon and, for a drone, alt in metres; or x, y and z on a chart with no georeference."""

    lat: Number | None = None
    lon: Number | None = None
    alt: Number | None = None
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None

    # A waypoint of an answer can be sent back as it is. Of the rest, only its time is read.
    name: str | None = Field(default=None, exclude=True)
    remarks: str | None = Field(default=None, exclude=True)
    time_s: float | None = Field(default=None, exclude=True)
    turn_radius_m: float | None = Field(default=None, exclude=True)
    arrival_radius_m: float | None = Field(default=None, exclude=True)

    def position(self) -> AnyPosition:
        given = self.model_dump(exclude_none=True)
        if given.keys() - {"alt"} == {"lat", "lon"}:
            return Position(**given)
        if given.keys() - {"z"} == {"x", "y"}:
            return LocalPosition(**given)
        raise InputError(f"A position needs lat and lon, or x and y, and this one has {given}.")


class Target(_Request):
    """Another ship: knots, degrees true and metres. With no sog or cog she is an obstacle."""

    lat: Number
    lon: Number
    sog: Number | None = None
    cog: Number | None = None
    mmsi: int | Annotated[str, Field(max_length=40)] | None = None
    length: Number | None = None
    time: datetime | None = Field(default=None, description="Of the report. ISO 8601.")


class _AmongShips(_Request):
    targets: list[Target] | None = Field(default=None, description="Moving ships to keep clear of.")
    cpa: Number | None = Field(default=None, description="Metres to keep from each target.")

    @property
    def ships(self) -> dict[str, Any]:
        """The Router's arguments for them."""
        rows = [each.model_dump(mode="json") for each in self.targets or ()]
        return {"targets": None if self.targets is None else rows, "cpa": self.cpa}


Name = Annotated[str, Field(max_length=100)]
Stop = Annotated[
    Annotated[Point, Tag("point")] | Annotated[Name, Tag("name")],
    Discriminator(lambda value: "name" if is_place_name(value) else "point"),
]


def place_of(stop: Point | str) -> AnyPosition | str:
    return stop if isinstance(stop, str) else stop.position()


class PlanRequest(_AmongShips):
    start: Stop = Field(alias="from", description="A position, or a port's name or UN/LOCODE.")
    goal: Stop = Field(alias="to")
    via: list[Stop] = Field([], description="Positions, ports, canals or straits.")
    avoid: list[Name] = Field([], max_length=100, description="Canals and straits to shun.")
    obstacles: Obstacles = None
    course: Number | None = Field(
        default=None, description="Our own now, among targets. Degrees true."
    )
    seed: int = Field(0, strict=True, ge=0, lt=2**63)
    time: Number | None = Field(default=None, description="Seconds to search for.")
    follow: Number | None = Field(
        default=None, description="How strongly to prefer travelled water."
    )
    mid_channel: bool = Field(False, strict=True, description="Prefer the middle of a channel.")
    near_hazards: str = Field("shrink", max_length=40, description=", ".join(NEAR_HAZARDS))
    planner: str = Field("auto", max_length=40, description=", ".join(PLANNERS))
    sampler: str | None = Field(default=None, max_length=40, description=", ".join(SAMPLERS))
    nodes: int | None = Field(default=None, strict=True, description="Stop at this many nodes.")
    departure: datetime | None = Field(default=None, description="ISO 8601; UTC if it has no zone.")
    depart_within: Number | Annotated[str, Field(max_length=40)] | None = Field(
        default=None,
        description="Choose the best departure in this time: seconds, or text such as 12h.",
    )
    name: str = Field("Route", max_length=200)
    autopilot: str | None = Field(default=None, max_length=40, description=", ".join(AUTOPILOTS))
    end: str = Field("hover", max_length=40, description=", ".join(ENDS))
    format: str = Field("json", max_length=40, description="json, or a file's suffix: rtz, gpx...")
    rtz_version: str | None = Field(default=None, max_length=40)
    moos_origin: Point | None = None
    moos_zone: int | None = Field(default=None, strict=True)


class CheckRequest(_AmongShips):
    """Either `waypoints` or `route`. A route file as the whole body works too."""

    waypoints: list[Point] | None = None
    route: dict[str, Any] | str | None = Field(
        default=None,
        description="GeoJSON, an answer of /plan, or the text of a route file; never a path.",
    )
    departure: datetime | None = Field(
        default=None, description="In place of the route's. ISO 8601."
    )
    obstacles: Obstacles = None


class PlanAnswer(BaseModel):
    """What `routeplan plan --json` prints."""

    status: Literal["found", "close-quarters", "unreachable", "budget-exhausted"]
    reason: str | None
    length_m: float | None
    duration_s: float | None
    departure: str | None
    cost: float | None
    caveat: str | None
    checked: list[str]
    min_clearance_m: float | None
    waypoints: list[dict[str, Any]]
    altitude_reference: str | None
    legs: list[dict[str, Any]]
    passages: list[str]
    findings: list[dict[str, Any]]
    encounters: list[dict[str, Any]]
    vehicle: dict[str, Any] | None
    planner: str | None
    seed: int | None
    warnings: list[str]
    stats: dict[str, Any]


class CheckAnswer(BaseModel):
    """What `routeplan check --json` prints."""

    ok: bool
    checked: list[str]
    min_clearance_m: float | None
    findings: list[dict[str, Any]]
    warnings: list[str]


class Refusal(BaseModel):
    """Why a request was turned away."""

    status: Literal["error"]
    reason: str


def route_and_request(body: bytes) -> tuple[bytes, CheckRequest]:
    """The body of /check is a CheckRequest, or else a route file or an answer of /plan."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        return body, CheckRequest()
    if not isinstance(document, dict):
        return body, CheckRequest()
    is_route = bool(document.keys() & {"type", "mission", "status"})
    beside = {key: document.get(key) for key in ("obstacles", "targets", "cpa", "departure")}
    fields = {"route": document, **beside} if is_route else document
    try:
        request = CheckRequest.model_validate(fields)
    except ValidationError as error:
        raise InputError(explain(error.errors())) from None
    if (request.route is None) == (request.waypoints is None):
        raise InputError("Give the route as either `waypoints` or `route`.")
    if isinstance(request.route, str):
        return request.route.encode(errors="replace"), request
    points = [
        point.position().to_dict() | ({} if point.time_s is None else {"time_s": point.time_s})
        for point in request.waypoints or ()
    ]
    return json.dumps(request.route or {"waypoints": points}).encode(), request


def explain(errors: Iterable[Mapping[str, Any]]) -> str:
    """The first few of pydantic's errors as sentences, with no echo of the input."""
    sentences = []
    for error in list(errors)[:5]:
        if error["type"] == "json_invalid":
            return f"The body is not valid JSON: {error['ctx']['error']}."
        parts = [part for part in error["loc"] if part not in ("body", "point")]
        field = ".".join(str(part)[:40] for part in parts) or "The body"
        is_unknown = error["type"] == "extra_forbidden"
        sentences.append(f"{field}: {'No such field' if is_unknown else error['msg']}.")
    return " ".join([*sentences, "The fields are described at /openapi.json."])
