// The words beside the map: figures, the verdict, findings and the table of legs.

function section(title, ...children) {
  return element("details", { open: "" }, element("summary", {}, title), ...children);
}

function figures(entries) {
  const shown = entries.filter((entry) => entry);
  const figure = ([name, value]) =>
    element("div", {}, element("dd", {}, value), element("dt", {}, name));
  return element("dl", { class: "figures" }, shown.map(figure));
}

function vehicleLine({ content: { vehicle }, plane }) {
  if (!vehicle) return "";
  const metres = (name, value) => value && `${name} ${formatLength(value, plane.unit)}`;
  const band = vehicle.altitude?.map((height) => number(height, 1)).join("–");
  const parts = [
    band && `${band} m ${REFERENCES[vehicle.altitude_reference]}`,
    vehicle.kind,
    metres("length", vehicle.length),
    metres("beam", vehicle.beam),
    metres("draught", vehicle.draught),
    metres("air draught", vehicle.air_draught),
    metres("clearance", vehicle.clearance),
    metres("turn radius", vehicle.turn_radius),
    vehicle.speed && `${number(vehicle.speed, 1)} kn`,
  ];
  return capitalised(parts.filter(Boolean).join(" · "));
}

function routeFigures(view, route, report) {
  const depths = route.legs.map((leg) => leg.least_depth_m);
  const sounded = !route.line && depths.every((depth) => depth != null);
  const miles = route.length_m / NAUTICAL_MILE;
  const length = formatLength(route.length_m, view.plane.unit);
  const clearance = report?.min_clearance_m;
  return figures([
    view.isNautical ? [length, `${number(miles, miles < 10 ? 2 : 1)} NM`] : ["length", length],
    route.duration_s && ["under way", formatDuration(route.duration_s)],
    clearance != null && ["least clearance", formatLength(clearance, view.plane.unit)],
    sounded && ["least depth", `${number(roundedDown(Math.min(...depths), 1), 1)} m`],
  ]);
}

function verdict({ ok, caveat, error_count: errors }) {
  const [kind, text] = !ok
    ? ["error", `Fails the safety check: ${count(errors, "error")}`]
    : caveat
      ? ["partial", capitalised(caveat)]
      : ["passed", "Passes the safety check"];
  return element("p", { class: `verdict ${kind}` }, text);
}

function warningList(warnings) {
  return warnings.map((warning) => element("p", { class: "verdict warning" }, warning));
}

/** Attributes that make a row answer a click or the Enter key. */
function activated(onclick) {
  return { tabindex: 0, onclick, onkeydown: (event) => event.key === "Enter" && onclick() };
}

function findingList(view, { ok, findings, finding_count = findings.length }) {
  const item = ({ severity, leg, message, position }) =>
    element(
      "li",
      {
        class: severity === "error" ? "error" : "warning",
        ...activated(() => view.focus([view.plane.point(position)])),
      },
      element("b", {}, `Leg ${leg} `),
      message.replace(`Leg ${leg} `, ""),
    );
  // A canal has the same finding on each of its legs.
  const isNew = ({ kind, message }, index) =>
    kind !== "unchecked" || findings.findIndex((other) => other.message === message) === index;
  const list = element("ul", { class: "findings" }, findings.filter(isNew).map(item));
  const node = section(`Findings (${number(finding_count)})`, list, rest(finding_count, findings));
  node.open =
    !ok || findings.length <= 3 || findings.some(({ severity }) => severity === "warning");
  return node;
}

function rest(total, shown) {
  const more = total - shown.length;
  return more > 0 && element("p", { class: "aside" }, `And ${number(more)} more.`);
}

/** Each column is a heading, a unit, and the text for a leg and the waypoint that it ends at. */
function legColumns(view, { legs }) {
  const known = (value, decimals) => (value == null ? null : number(value, decimals, decimals));
  const fine = Math.max(...legs.map((leg) => leg.distance_m)) < 100 ? 2 : 0;
  const depth = ({ least_depth_m: metres }) => metres && roundedDown(metres, 1);
  const limits = (leg) => [leg.xtd_port_m, leg.xtd_starboard_m].map(Math.floor).join("/");
  const zone = legs[0].eta?.match(/[+-]\d\d:\d\d$|Z$/)?.[0].replace(/\+00:00|Z/, "UTC");
  return [
    [
      "Course",
      view.plane.georeferenced ? "true" : "from +y",
      (leg) => formatCourse(leg.course_deg),
    ],
    view.isNautical
      ? ["Dist.", "NM", (leg) => known(leg.distance_m / NAUTICAL_MILE, 2)]
      : ["Dist.", view.plane.unit, (leg) => known(leg.distance_m, fine)],
    ["Altitude", "m, at end", (_, end) => known(heightOf(end), 1)],
    ["Depth", "least, m", (leg) => known(depth(leg), 1)],
    ["XTD", `P/S, ${view.plane.unit}`, (leg) => (leg.xtd_port_m == null ? null : limits(leg))],
    ["ETA", zone ?? "", (leg) => leg.eta?.slice(11, 16)],
  ];
}

function legTable(view, route, points) {
  const { legs, waypoints, leg_count = legs.length } = route;
  const cell = ([, , text], index) => text(legs[index], waypoints[index + 1]);
  const columns = legColumns(view, route).filter((column) => legs.some((_, i) => cell(column, i)));
  const heading = ([name, unit]) => element("th", {}, name, element("small", {}, unit));
  const row = (leg, index) => {
    const ends = view.legPaths[index];
    const names = waypoints.slice(index, index + 2).map((waypoint) => waypoint.name);
    const attributes = {
      ...activated(() => view.focus(ends)),
      title: [names.filter(Boolean).join(" to "), leg.eta].filter(Boolean).join(", "),
      onmouseenter: () => view.highlight(ends),
      onmouseleave: () => view.highlight([]),
    };
    const cells = columns.map((column) => element("td", {}, cell(column, index) ?? "–"));
    return element("tr", attributes, element("td", {}, `${index + 1}–${index + 2}`), cells);
  };
  const table = element(
    "table",
    { class: "legs" },
    element("thead", {}, element("tr", {}, [["Leg", "waypoints"], ...columns].map(heading))),
    element("tbody", {}, legs.map(row)),
  );
  const scroller = element("div", { class: "scroller" }, table);
  return section(`Legs (${number(leg_count)})`, scroller, rest(leg_count, legs));
}
