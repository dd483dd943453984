// Replays timed tracks. Each vehicle has a name, times, coordinates and perhaps a length and a
// distance to keep from it, in metres; the first is our own.

const OWN_TRACK = "#e8590c";
const OTHER_TRACK = "#5f3dc4";
const TOO_NEAR = "#c92a2a";
const HULL = "M0-10C4-5 4-2 4 9H-4C-4-2-4-5 0-10z";
const REPLAY_SECONDS = 25;

class Replayed {
  constructor(view, { name, times, coordinates, length_m, keep_m }, colour) {
    const { plane } = view;
    Object.assign(this, { plane, name, keep: keep_m, times, heights: coordinates.map((row) => row[2]) });
    this.points = plane.path(
      coordinates.map(([x, y]) => (plane.georeferenced ? { lon: x, lat: y } : { x, y })),
    );
    const line = { dimension: 1, paths: [this.points] };
    const trueSize = (pixels) => ((length_m ?? 0) * plane.stretch(this.points[0]) * pixels) / 19;
    this.hull = new SymbolMarker(plane.latLng(this.points[0]), {
      ...view.legend.level("route"),
      symbol: symbol(HULL, colour, "#fff"),
      size: (pixels) => (this.isPresent ? Math.min(Math.max(1.1, trueSize(pixels)), 20) : 0),
      radius: 220,
      describe: () => name,
    });
    this.layers = [shapeLayer(view, line, { color: colour, weight: 1.4 }, "route"), this.hull];
    if (!keep_m) return;
    const ring = { ...view.legend.level("route"), weight: 1, fill: false, interactive: false };
    this.ring = L.circle(plane.latLng(this.points[0]), { ...ring, radius: keep_m, dashArray: "4" });
    this.layers.push(this.ring);
  }

  /** Move to where the vehicle was, and give its knots and any altitude. */
  show(time) {
    const { times, points, heights } = this;
    this.isPresent = time >= times[0] && time <= times.at(-1) + 1e-6;
    const after = times.findIndex((each) => each > time);
    const end = after < 0 ? times.length - 1 : Math.max(after, 1);
    const [from, to, span] = [points[end - 1], points[end], times[end] - times[end - 1] || 1];
    const share = (time - times[end - 1]) / span;
    this.hull.options.bearing = 90 - (direction(from, to) * 180) / Math.PI;
    this.place = from.add(to.subtract(from).multiplyBy(share));
    this.hull.setLatLng(this.plane.latLng(this.place));
    const knots = (from.distanceTo(to) / this.plane.stretch(to) / span / NAUTICAL_MILE) * 3600;
    return { knots, height: heights[end - 1] + share * (heights[end] - heights[end - 1]) };
  }

  /** Give the metres to `own`, and show the distance to keep while that is near. */
  rangeTo(own) {
    const metres = this.place.distanceTo(own.place) / this.plane.stretch(own.place);
    this.range = this.isPresent ? metres : Infinity;
    this.ring?.setLatLng(this.hull.getLatLng()).setStyle({
      color: this.range < this.keep ? TOO_NEAR : OTHER_TRACK,
      opacity: this.range < 4 * this.keep ? 1 : 0,
    });
    return this.range;
  }
}

OVERLAYS.replay = (view, { vehicles }) => {
  const [own, ...others] = vehicles.map(
    (each, i) => new Replayed(view, each, i ? OTHER_TRACK : OWN_TRACK),
  );
  const key = (color) => ({ keys: [[styleSwatch({ color, weight: 1.4 })]] });
  view.legend.add(
    "Other ships",
    others.flatMap((other) => other.layers),
    key(OTHER_TRACK),
  );
  view.legend.add(vehicles[0].name, own.layers, key(OWN_TRACK));
  const last = own.times.at(-1);
  const show = () => {
    const time = slider.valueAsNumber;
    others.forEach((other) => other.show(time));
    const { knots, height } = own.show(time);
    const least = Math.min(...others.map((other) => other.rangeTo(own)));
    const nearest = others.find((other) => other.isPresent && other.range === least);
    const clock = `${Math.floor(time / 60)}:${String(Math.floor(time % 60)).padStart(2, "0")}`;
    readout.textContent = [
      clock,
      `${number(knots, 1, 1)} kn`,
      !isNaN(height) && `${number(height)} m up`,
      nearest && `${nearest.name} ${number(least)} m off`,
    ]
      .filter(Boolean)
      .join(" · ");
  };
  let playing = null;
  const play = () => {
    playing = playing ? clearInterval(playing) : setInterval(tick, 40);
    if (playing && slider.valueAsNumber >= last - 1e-6) slider.value = 0;
    button.textContent = playing ? "Pause" : "Play";
  };
  const tick = () => {
    slider.valueAsNumber += (0.04 * last) / REPLAY_SECONDS;
    show();
    if (slider.valueAsNumber >= last - 1e-6) play();
  };
  const range = { type: "range", min: 0, max: last, step: "any", value: 0 };
  const slider = element("input", { ...range, "aria-label": "Time", oninput: show });
  const [button, readout] = [element("button", { onclick: play }, "Play"), element("output")];
  view.map.getContainer().after(element("div", { class: "replay" }, button, slider, readout));
  view.frame();
  show();
};
