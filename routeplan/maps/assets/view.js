// Puts the map and its panel together.

const NOTICE_TEXT = "Not for navigation: no substitute for an approved chart system.";
const SHEETS = [
  "limit",
  "water",
  "depths",
  "hazards",
  "notices",
  "lanes",
  "free",
  "eroded",
  "marks",
  "fairways",
  "places",
  "contours",
];
// Each draws a feature's data on the view. The scripts in overlays/ add themselves.
const OVERLAYS = {};

class View {
  constructor(map, content) {
    Object.assign(this, { map, content, plane: new Plane(map.options.crs, content) });
    const waypoint = content.route?.waypoints[0];
    this.isDrone = !!content.vehicle?.altitude || (!!waypoint && heightOf(waypoint) != null);
    this.isNautical = content.georeferenced && !this.isDrone;
    this.shapes = Object.fromEntries(
      SHEETS.map((name) => [name, this.plane.decodeSheet(content.sheets[name])]),
    );
    this.legend = new Legend(map);
    this.layOut();
    this.profile = this.isDrone && new Profile(this);
    this.passagePlan = this.isNautical && new PassagePlan(this);
    this.frame();
    this.lettering = new Lettering(this);
    if (content.georeferenced) addBaseMaps(this);
    drawChart(this);
    drawSearch(this);
    L.control.zoom().addTo(map);
    for (const add of [addScale, addGraticule, addPointerReport]) add(this);
    const glow = { color: "#00c2ff", weight: 13, opacity: 0.5, ...this.legend.level("corridor") };
    this.glow = L.polyline([], glow).addTo(map);
    this.space = (this.isDrone || content.flights) && new Space(this);
    this.showRoute(content.route, content.report, content.warnings);
    for (const [name, data] of Object.entries(content.overlays)) OVERLAYS[name](this, data);
  }

  layOut() {
    const { content, map } = this;
    const container = map.getContainer();
    const credits = [NOTICE_TEXT, ...content.credits, "Drawn by routeplan with Leaflet"];
    this.header = element(
      "header",
      {},
      element("h1", {}, content.title),
      element("p", { class: "aside" }, vehicleLine(this)),
    );
    this.summary = element("div", { "aria-live": "polite" });
    this.stage = element("main");
    const panel = element(
      "aside",
      {},
      this.header,
      this.summary,
      section("Layers", this.legend.node),
      element(
        "footer",
        {},
        credits.map((credit) => element("p", {}, credit)),
      ),
    );
    container.replaceWith(element("div", { class: "routeplan" }, this.stage, panel));
    this.stage.append(container);
    map.attributionControl.setPrefix(NOTICE_TEXT);
    for (const credit of content.credits.filter((text) => text.length < 70).slice(0, 2)) {
      map.attributionControl.addAttribution(element("span", {}, credit).outerHTML);
    }
  }

  /** Look at the route, or else at the whole, and keep zooming to what makes sense of it. */
  frame() {
    const { map, plane, content } = this;
    const { route, box } = content;
    const whole = L.bounds(box);
    const side = Math.max(whole.getSize().x, whole.getSize().y);
    const zoomAt = (pixels) => plane.crs.zoom(pixels / plane.crs.transformation._a);
    map.options.zoomSnap = 0.25;
    map.options.minZoom = content.georeferenced ? 1 : Math.floor(zoomAt(100 / side));
    map.options.maxZoom = Math.min(
      Math.floor(zoomAt((content.georeferenced ? 1 : 0.01) / plane.step)),
      22,
    );
    const points = !route
      ? [whole.min, whole.max]
      : route.line
        ? plane.decodePoints(route.line)
        : joinedPaths(legPaths(plane, plane.path(route.waypoints), route.legs));
    const fit = () => {
      map.invalidateSize({ animate: false });
      this.fit(points, route ? 0.09 : 0.02);
    };
    fit();
    // A notebook may lay the page out only later, and Leaflet watches the window alone.
    const resized = () => (map.getSize().x ? map.invalidateSize({ pan: false }) : fit());
    new ResizeObserver(resized).observe(map.getContainer());
  }

  fit(points, margin) {
    const bounds = L.latLngBounds(points.map(this.plane.latLng));
    const padding = this.map.getSize().multiplyBy(margin);
    const maxZoom = this.map.getMaxZoom() - (points.length > 1 ? 2 : 6);
    this.map.fitBounds(bounds, { padding, maxZoom, animate: false });
  }

  focus(points) {
    this.fit(points, 0.25);
    this.stage.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  highlight(points) {
    this.glow.setLatLngs(points.map(this.plane.latLng));
  }

  /** Show this route in place of any other. With none, only the warnings are left. */
  showRoute(route, report, warnings) {
    ROUTE_LAYERS.forEach((name) => this.legend.remove(name));
    this.highlight([]);
    const { kde } = this.content;
    const points = route && drawRoute(this, route, report);
    const parts = route
      ? [routeFigures(this, route, report), report && verdict(report)]
      : [
          kde &&
            figures([
              ["kernels", number(kde.centres)],
              ["bandwidth", formatLength(kde.bandwidth_m)],
            ]),
        ];
    const listed = new Set(report?.findings.map((finding) => finding.message));
    parts.push(...warningList(warnings.filter((warning) => !listed.has(warning))));
    if (report?.findings.length) parts.push(findingList(this, report));
    if (route && !this.passagePlan?.node?.open) parts.push(legTable(this, route, points));
    this.summary.replaceChildren(...parts.filter(Boolean));
    if (this.passagePlan) this.passagePlan.show(route, report, points);
    if (this.profile) this.profile.show(route, points);
    if (this.space) this.space.show(route, points);
  }
}

routeplan.show = (map, content) => (routeplan.view = new View(map, content));

// folium's popups build their content with jQuery, which is not worth carrying for one call.
window.$ ??= (html) => document.createRange().createContextualFragment(html).children;
