// The live page: the vessel, its route and other ships. This shares the scope of the maps' scripts.

const SECONDS_BETWEEN_LOOKS = 0.5;
const LONGEST_WAKE = 2000;
const HULL = "M0-13 7-1 6 11-6 11-7-1z";
const TARGET = "M0-9 5 6-5 6z";
const VERDICTS = { following: "passed", arrived: "passed", stale: "error", "no-route": "error" };

/** The pilot's answer, or an error whose message is its reason. */
async function askPilot(path, options = {}) {
  // fetch refuses an address that holds the token, as the page's own may.
  const address = new URL(path, location.origin + location.pathname);
  const response = await fetch(address, { signal: AbortSignal.timeout(5000), ...options }).catch(
    () => {
      throw new Error("The pilot does not answer. What is shown is out of date.");
    },
  );
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.reason);
  return answer;
}

function shipIcon(kind, outline, course) {
  const path = element("path", { d: outline, transform: `rotate(${course ?? 0})` });
  const html = element("svg", { class: `ship ${kind}`, viewBox: "-14 -14 28 28" }, path);
  return L.divIcon({ html, className: "", iconSize: [0, 0] });
}

function motionText({ sog, cog }) {
  const parts = [cog != null && formatCourse(cog), sog != null && `${number(sog, 1)} kn`];
  return parts.filter(Boolean).join(" ");
}

class Live {
  constructor(view) {
    const { map, legend } = view;
    Object.assign(this, { view, shown: {}, targets: new Map(), isFramed: false });
    this.areas = new Areas(view, (changed) => this.drew(changed));
    this.obstacles = L.layerGroup().addTo(map);
    this.ships = L.layerGroup();
    this.wake = L.polyline([], { color: "#111", weight: 1.5, ...legend.level("route") });
    this.own = L.marker([0, 0], { zIndexOffset: 3000, interactive: false, keyboard: false });
    legend.add("AIS targets", [this.ships]);
    legend.add("Track sailed", [this.wake]);
    const { areas } = this;
    const button = (text, onclick) => element("button", { onclick }, text);
    this.drawButton = button("", () => (areas.isDrawing ? areas.stop(true) : areas.start()));
    this.clearButton = button("Clear areas", () => this.change({ method: "DELETE" }));
    this.state = element("p", { role: "status" });
    this.facts = element("div");
    this.problem = element("p", { class: "verdict error", role: "alert", hidden: "" });
    const tools = element("div", { class: "row" }, this.drawButton, this.clearButton);
    view.header.after(
      element("div", { class: "planner live" }, this.state, this.facts, tools, this.problem),
    );
    map.on("click", ({ latlng }) => areas.isDrawing && areas.addCorner(latlng));
    this.drew(false);
    this.watch();
  }

  latLng = (position) => this.view.plane.latLng(this.view.plane.point(position));

  async watch() {
    try {
      this.show(await askPilot("pilot"));
    } catch (error) {
      if (this.shown.state !== "arrived") this.tell("error", error.message);
      this.facts.replaceChildren();
    }
    setTimeout(() => this.watch(), SECONDS_BETWEEN_LOOKS * 1000);
  }

  /** A finished area goes to the pilot, which then tells every page of it. */
  drew(isFinished) {
    const { isDrawing, corners } = this.areas;
    const drawing = corners?.length > 2 ? "Finish the area" : "Cancel the area";
    this.drawButton.textContent = isDrawing ? drawing : "Draw an area to avoid";
    this.view.map.getContainer().classList.toggle("pointing", isDrawing);
    const geoJson = isFinished && this.areas.geoJson();
    if (!geoJson) return;
    this.areas.remove();
    this.change({ method: "POST", body: JSON.stringify(geoJson) });
  }

  async change(request) {
    const text = await askPilot("pilot/obstacles", request).then(
      ({ warnings = [] }) => warnings.join(" "),
      (error) => error.message,
    );
    Object.assign(this.problem, { textContent: text, hidden: !text });
  }

  tell(kind, text) {
    this.state.className = `verdict state ${kind}`;
    if (this.state.textContent !== text) this.state.textContent = text;
  }

  show(status) {
    const isNew = (key) => JSON.stringify(status[key]) !== JSON.stringify(this.shown[key]);
    const mode = status.steers ? "Steering is sent." : "Advice only.";
    const text = status.state === "following" ? `${status.reason} ${mode}` : status.reason;
    this.tell(status.close_quarters ? "error" : (VERDICTS[status.state] ?? "warning"), text);
    if (isNew("route")) this.showRoute(status.route);
    if (isNew("obstacles")) this.showObstacles(status.obstacles);
    if (status.vessel) this.showVessel(status);
    this.showTargets(status.targets);
    this.showFacts(status);
    this.shown = status;
  }

  showRoute(route) {
    const { view } = this;
    view.showRoute(route, null, route?.warnings ?? view.content.warnings);
    if (route && !this.isFramed) view.fit(view.plane.path(route.waypoints), 0.09);
    this.isFramed ||= !!route;
  }

  showObstacles(features) {
    const { style } = this.areas;
    const coordsToLatLng = ([lon, lat]) => this.latLng({ lon, lat });
    const pointToLayer = ({ properties: { radius } }, at) =>
      radius ? L.circle(at, { ...style, radius }) : L.circleMarker(at, { ...style, radius: 4 });
    this.obstacles.clearLayers();
    this.obstacles.addLayer(L.geoJSON(features, { ...style, coordsToLatLng, pointToLayer }));
    this.clearButton.hidden = !features.length;
  }

  showVessel({ vessel, state }) {
    const at = this.latLng(vessel);
    const icon = shipIcon(state === "stale" ? "own stale" : "own", HULL, vessel.cog);
    this.own.setLatLng(at).setIcon(icon).addTo(this.view.map);
    const wake = this.wake.getLatLngs();
    if (!wake.at(-1)?.equals(at)) this.wake.setLatLngs([...wake.slice(-LONGEST_WAKE), at]);
  }

  showTargets(targets) {
    const gone = new Map(this.targets);
    for (const target of targets) {
      const known = gone.get(target.mmsi);
      gone.delete(target.mmsi);
      const report = JSON.stringify(target);
      if (known?.report === report) continue;
      if (known) this.ships.removeLayer(known.marker);
      const icon = shipIcon("target", TARGET, target.cog);
      const marker = L.marker(this.latLng(target), { icon, keyboard: false });
      const length = target.length ? `, ${formatLength(target.length)} long` : "";
      this.ships.addLayer(told(marker, `MMSI ${target.mmsi}`, motionText(target) + length));
      this.targets.set(target.mmsi, { marker, report });
    }
    for (const [mmsi, { marker }] of gone) {
      this.ships.removeLayer(marker);
      this.targets.delete(mmsi);
    }
  }

  showFacts({ vessel, steering, links, targets, malformed, encounters, keeps_clear }) {
    const side = steering?.cross_track_m > 0 ? "starboard" : "port";
    const notes = [
      vessel && `${formatPosition(vessel)} ${motionText(vessel)}`,
      count(targets.length, "AIS target") + (keeps_clear ? "" : ", not avoided"),
      malformed && `${count(malformed, "malformed message")} skipped`,
    ];
    const advice = steering && [
      ["steer, true", formatCourse(steering.heading_deg)],
      [`to waypoint ${steering.waypoint}`, formatLength(steering.distance_m)],
      [`to ${side} of track`, `${number(Math.abs(steering.cross_track_m))} m`],
    ];
    this.facts.replaceChildren(
      ...(advice ? [figures(advice)] : []),
      ...encounters.slice(0, 6).map((each) => element("p", {}, each.advice)),
      element("p", { class: "aside" }, notes.filter(Boolean).join(" · ")),
      ...warningList(links.map((link) => link.trouble).filter(Boolean)),
    );
  }
}

routeplan.pilot = (content) => {
  const map = L.map("map", { zoomControl: false, doubleClickZoom: false });
  return new Live(routeplan.show(map, content));
};
