// The passage plan: a row for each waypoint, with the leg that begins there. It prints on A4.

// The map on a landscape A4 page, beside the panel.
const PRINTED_MAP = { flex: "none", width: "770px", height: "700px" };

/** How far before the waypoint the turn begins, in metres. */
function wheelOver({ turn_radius_m: radius }, before, after) {
  if (!radius || !before || !after) return null;
  const turn = ((after.course_deg - before.course_deg + 540) % 360) - 180;
  return radius * Math.abs(Math.tan((turn * Math.PI) / 360));
}

function underKeel(leg, vessel) {
  if (leg?.least_ukc_m != null) return leg.least_ukc_m;
  const isKnown = leg?.least_depth_m != null && vessel?.draught != null;
  return isKnown ? leg.least_depth_m + vessel.water_level - vessel.draught : null;
}

/** The clock time of arrival if there is a departure, and otherwise the time from the start. */
function arrival({ time_s: seconds }, eta) {
  if (eta) return `${eta.slice(5, 10)} ${eta.slice(11, 16)}`;
  if (seconds == null) return null;
  const minutes = Math.round(seconds / 60);
  return `+${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

function passageRows(route, report) {
  let toGo = route.length_m;
  return route.waypoints.map((waypoint, index) => {
    const [before, leg] = [route.legs[index - 1], route.legs[index]];
    const findings = (report?.findings ?? []).filter((finding) => finding.leg === index + 1);
    toGo -= before?.distance_m ?? 0;
    const eta = index ? before.eta : route.departure;
    return { index, waypoint, before, leg, findings, eta, toGo: Math.max(toGo, 0) };
  });
}

/** Each column is a heading, a unit, the text of a row, and whether it is left out when empty. */
function passageColumns({ content: { vehicle } }, route) {
  const fixed = (value, decimals) => (value == null ? null : number(value, decimals, decimals));
  const metres = (value) => fixed(value == null ? null : roundedDown(value, 1), 1);
  const miles = (value) => fixed(value == null ? null : value / NAUTICAL_MILE, 2);
  const course = (degrees) => (degrees == null ? null : formatCourse(degrees));
  const limit = (value) => (value == null ? null : number(Math.floor(value)));
  const zone = route.legs[0].eta?.match(/[+-]\d\d:\d\d$|Z$/)?.[0].replace(/\+00:00|Z/, "UTC");
  return [
    ["No.", "", ({ index }) => String(index + 1)],
    ["Waypoint", "", ({ waypoint }) => waypoint.name],
    ["Latitude", "", ({ waypoint }) => formatAngle(waypoint.lat, "NS")],
    ["Longitude", "", ({ waypoint }) => formatAngle(waypoint.lon, "EW")],
    [
      "Course",
      "true",
      ({ leg }) => leg && `${course(leg.course_deg)}${leg.great_circle ? " GC" : ""}`,
    ],
    ["Steer", "true", ({ leg }) => course(leg?.course_to_steer_deg), true],
    ["Dist.", "NM", ({ leg }) => miles(leg?.distance_m)],
    ["To go", "NM", ({ toGo }) => miles(toGo)],
    ["Speed", "kn", ({ leg }) => fixed(leg?.speed_kn, 1), true],
    ["SOG", "kn", ({ leg }) => fixed(leg?.speed_over_ground_kn, 1), true],
    ["ETA", zone ?? "from start", ({ waypoint, eta }) => arrival(waypoint, eta)],
    ["Radius", "m", ({ waypoint }) => fixed(waypoint.turn_radius_m || null, 0)],
    [
      "Wheel-over",
      "m before",
      ({ waypoint, before, leg }) => fixed(wheelOver(waypoint, before, leg), 0),
    ],
    ["XTD", "port, m", ({ leg }) => limit(leg?.xtd_port_m)],
    ["XTD", "stbd, m", ({ leg }) => limit(leg?.xtd_starboard_m)],
    ["Depth", "least, m", ({ leg }) => metres(leg?.least_depth_m)],
    ["UKC", "least, m", ({ leg }) => metres(underKeel(leg, vehicle))],
    ["Remarks", "", remarksOf],
  ];
}

function remarksOf({ waypoint, findings, index }) {
  const said = findings.map(({ message }) => capitalised(message.replace(`Leg ${index + 1} `, "")));
  return [waypoint.remarks, ...new Set(said)].filter(Boolean).join(" ");
}

/** Chromium prints a canvas by replaying its strokes, and what was cleared then comes out white. */
function flatten(canvas) {
  if (!canvas.width || !canvas.height) return;
  const context = canvas.getContext("2d");
  context.putImageData(context.getImageData(0, 0, canvas.width, canvas.height), 0, 0);
}

class PassagePlan {
  constructor(view) {
    this.view = view;
    this.body = element("div", { class: "sheet" });
    const print = element("button", { onclick: () => window.print() }, "Print");
    const title = element("summary", {}, "Passage plan", print);
    const isOpen = !!view.content.vehicle?.length;
    this.node = element("details", { class: "passage", open: isOpen && "" }, title, this.body);
    this.node.hidden = !view.content.route;
    view.stage.append(this.node);
    if (view.content.route) this.fill(view.content.route, view.content.report);
    addEventListener("beforeprint", () => this.layOutForPaper());
    addEventListener("afterprint", () => this.restore());
  }

  show(route, report, points) {
    Object.assign(this, { points });
    this.node.hidden = !route;
    if (route) this.fill(route, report);
  }

  fill(route, report) {
    const { view } = this;
    const rows = passageRows(route, report);
    const columns = passageColumns(view, route).filter(
      ([, , text, optional]) => !optional || rows.some(text),
    );
    const heading = ([name, unit]) => element("th", {}, name, element("small", {}, unit));
    const line = (row) => {
      const ends = () => view.legPaths[row.index] ?? this.points.slice(row.index);
      const attributes = {
        ...activated(() => view.focus(ends())),
        class: row.findings.some(({ severity }) => severity === "error") ? "error" : null,
        onmouseenter: () => view.highlight(ends()),
        onmouseleave: () => view.highlight([]),
      };
      return element(
        "tr",
        attributes,
        columns.map(([, , text]) => element("td", {}, text(row) ?? "–")),
      );
    };
    const caption = [view.content.title, vehicleLine(view), NOTICE_TEXT].filter(Boolean).join(". ");
    const head = element("thead", {}, element("tr", {}, columns.map(heading)));
    const table = element(
      "table",
      {},
      element("caption", {}, caption),
      head,
      element("tbody", {}, rows.map(line)),
    );
    this.body.replaceChildren(table, rest(route.leg_count ?? 0, route.legs) || "");
  }

  /** Leaflet must know the paper's size before the browser lays the page out for it. */
  layOutForPaper() {
    const { map } = this.view;
    this.onScreen = { open: this.node.open, centre: map.getCenter(), zoom: map.getZoom() };
    this.node.open = true;
    for (const entry of Object.entries(PRINTED_MAP))
      map.getContainer().style.setProperty(...entry, "important");
    map.invalidateSize({ animate: false });
    if (this.points) this.view.fit(this.points, 0.08);
    this.view.lettering.draw();
    map.getContainer().querySelectorAll("canvas").forEach(flatten);
  }

  restore() {
    const { map } = this.view;
    const { open, centre, zoom } = this.onScreen;
    this.node.open = open;
    for (const name of Object.keys(PRINTED_MAP)) map.getContainer().style.removeProperty(name);
    map.invalidateSize({ animate: false }).setView(centre, zoom, { animate: false });
  }
}
