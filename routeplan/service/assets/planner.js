// Planning by pointing: two ends, areas to avoid, the service's answer, and its files.

const ENDS = [
  { key: "from", kind: "start", letter: "A" },
  { key: "to", kind: "goal", letter: "B" },
];

/** The service's response, or an error whose message is its reason. */
async function ask(request, signal) {
  // fetch refuses an address that holds the token, as the page's own may.
  const address = new URL("plan", location.origin + location.pathname);
  const headers = { "Content-Type": "application/json" };
  const options = { method: "POST", headers, body: JSON.stringify(request), signal };
  const response = await fetch(address, options).catch(() => {
    throw new Error("The service does not answer. Check that it is still running.");
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({}));
  throw new Error(answer.reason ?? `The service answered with status ${response.status}.`);
}

/** Latitude and longitude from degrees, minutes and perhaps seconds, with their letters; or null. */
function degreesIn(text) {
  const parts = text.toUpperCase().match(/^([NSEW]?)([^NSEW]+)([NSEW])([^NSEW]+)([NSEW]?)$/);
  if (!parts || !parts[1] === !parts[5]) return null;
  const letters = parts[1] ? [parts[1], parts[3]] : [parts[3], parts[5]];
  const angles = [parts[2], parts[4]].map((angle, index) => {
    const numbers = (angle.replace(/(\d),(\d)/, "$1.$2").match(/\d+(\.\d+)?/g) ?? []).map(Number);
    const [degrees, minutes = 0, seconds = 0] = numbers;
    const isSound = numbers.length <= 3 && numbers.slice(0, -1).every(Number.isInteger);
    if (!isSound || minutes >= 60 || seconds >= 60 || /^[\s,;]*[-−]/.test(angle)) return NaN;
    return (degrees + minutes / 60 + seconds / 3600) * ("SW".includes(letters[index]) ? -1 : 1);
  });
  return ["NS", "EW"].map((pair) => angles[letters.findIndex((letter) => pair.includes(letter))]);
}

class Planner {
  constructor(view, { formats, altitude }) {
    this.view = view;
    this.areas = new Areas(view, (changed) => (changed ? this.plan() : this.prompt()));
    this.ends = ENDS.map((end) => this.end(end, altitude));
    const button = (text, onclick, kind) => element("button", { onclick, class: kind }, text);
    const { areas } = this;
    this.hint = element("p", { class: "hint", role: "status" });
    this.drawButton = button("", () => (areas.isDrawing ? areas.stop(true) : areas.start()));
    this.format = element(
      "select",
      { "aria-label": "Format" },
      formats.map(([value, text]) => element("option", { value }, text)),
    );
    const download = button("Download", () => this.download(), "primary");
    this.files = element("div", { class: "row" }, this.format, download);
    this.problem = element("p", { class: "verdict error", role: "alert" });
    const tools = element(
      "div",
      { class: "row" },
      this.drawButton,
      button("Clear", () => this.clear()),
    );
    const rows = this.ends.map((end) => end.row);
    view.header.after(
      element("div", { class: "planner" }, this.hint, rows, tools, this.files, this.problem),
    );
    view.map.on("click", ({ latlng }) => this.click(latlng));
    this.plan();
  }

  /** One end of the voyage: its marker on the map, and its row in the panel. */
  end({ key, kind, letter }, altitude) {
    const { map, plane } = this.view;
    const marker = pin([0, 0], `${kind} handle`, letter, { draggable: true, zIndexOffset: 2000 });
    marker.on("dragend", () => this.moved(end));
    const field = element("input", {
      "aria-label": capitalised(kind),
      placeholder: `${capitalised(kind)}: ${plane.georeferenced ? "latitude, longitude" : "x, y"}`,
      onchange: () => this.typed(end),
    });
    const height =
      altitude &&
      element("input", {
        ...{ type: "number", step: "any", min: altitude[0], max: altitude[1] },
        value: (altitude[0] + altitude[1]) / 2,
        "aria-label": `Altitude of the ${kind}`,
        onchange: () => this.plan(),
      });
    const badge = element("span", { class: `pin ${kind}` }, letter);
    const row = element("div", { class: "row" }, badge, field, height && [height, "m"]);
    const end = { key, kind, marker, field, height, row, isSet: () => map.hasLayer(marker) };
    return end;
  }

  click(latLng) {
    if (this.areas.isDrawing) return this.areas.addCorner(latLng);
    const end = this.ends.find((each) => !each.isSet());
    if (!end) return;
    end.marker.setLatLng(latLng).addTo(this.view.map);
    this.moved(end);
  }

  moved(end) {
    const position = this.view.plane.position(end.marker.getLatLng());
    end.field.value = Object.values(position)
      .map((value) => Number(value.toFixed(6)))
      .join(", ");
    this.plan();
  }

  typed(end) {
    const { map, plane } = this.view;
    const text = end.field.value.trim();
    const numbers =
      (plane.georeferenced && degreesIn(text)) ||
      text
        .split(/[\s,;]+/)
        .filter(Boolean)
        .map(Number);
    const [first, second] = numbers;
    const isUsable =
      numbers.length === 2 &&
      numbers.every(Number.isFinite) &&
      (!plane.georeferenced || (Math.abs(first) <= 85 && Math.abs(second) <= 180));
    if (isUsable) {
      const position = plane.georeferenced ? { lat: first, lon: second } : { x: first, y: second };
      end.marker.setLatLng(plane.latLng(plane.point(position))).addTo(map);
    } else end.marker.remove();
    this.plan();
    const minutes = plane.georeferenced
      ? " Degrees and minutes work too: 40°36.0'N 74°02.4'W."
      : "";
    if (!isUsable && text) this.complain(`Write two numbers. ${end.field.placeholder}.${minutes}`);
  }

  clear() {
    for (const { marker, field } of this.ends) {
      marker.remove();
      field.value = "";
    }
    this.areas.stop(false);
    this.areas.remove();
  }

  request() {
    const { plane } = this.view;
    const ends = this.ends.map(({ key, marker, height }) => {
      const position = plane.position(marker.getLatLng());
      if (height) position[plane.georeferenced ? "alt" : "z"] = height.valueAsNumber;
      return [key, position];
    });
    return { ...Object.fromEntries(ends), obstacles: this.areas.geoJson() };
  }

  /** Whatever changed, the route on show is no longer known to be safe: take it away first. */
  async plan() {
    this.pending?.abort();
    const pending = this.ends.every((end) => end.isSet()) ? new AbortController() : null;
    Object.assign(this, { pending, answered: null });
    this.complain("");
    this.view.showRoute(null, null, this.view.content.warnings);
    this.prompt();
    if (!pending) return;
    const request = this.request();
    const answer = await ask(request, pending.signal)
      .then((response) => response.json())
      .catch((error) => ({ reason: error.message }));
    if (pending.signal.aborted) return;
    this.pending = null;
    if (answer.status === "found") this.show(request, answer);
    else this.complain(`No route. ${answer.reason}`);
    this.prompt();
  }

  show(request, answer) {
    this.answered = request;
    const { min_clearance_m, caveat, findings, warnings } = answer;
    this.view.showRoute(answer, { ok: true, min_clearance_m, caveat, findings }, warnings);
  }

  /** The same request with the same seed gives the same route, this time as a file. */
  async download() {
    const format = this.format.value;
    this.complain("");
    try {
      const response = await ask({ ...this.answered, format });
      const href = URL.createObjectURL(await response.blob());
      element("a", { href, download: `route.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      this.complain(error.message);
    }
  }

  complain(text) {
    Object.assign(this.problem, { textContent: text, hidden: !text });
  }

  prompt() {
    const { isDrawing, corners } = this.areas;
    const { map } = this.view;
    const missing = this.ends.find((end) => !end.isSet());
    const drawing = corners?.length > 2 ? "Finish the area" : "Cancel the area";
    this.drawButton.textContent = isDrawing ? drawing : "Draw an area to avoid";
    this.files.hidden = !this.answered;
    if (isDrawing) this.hint.textContent = "Click each corner, then the first one again.";
    else if (missing) this.hint.textContent = `Click the ${missing.kind} on the map.`;
    else this.hint.textContent = this.pending ? "Planning…" : "Drag A or B to plan again.";
    map.getContainer().classList.toggle("pointing", isDrawing || !!missing);
  }
}

routeplan.planner = (content, options) => {
  const crs = content.georeferenced ? L.CRS.EPSG3857 : L.CRS.Simple;
  const map = L.map("map", { crs, zoomControl: false, doubleClickZoom: false });
  return new Planner(routeplan.show(map, content), options);
};
