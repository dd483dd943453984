// The 3D view of obstacles, past flights, samples and the route, with its camera and controls.

const FLIGHT_COLOUR = "#f0702c";

class Space {
  constructor(view) {
    this.view = view;
    this.camera = { turn: -0.5, tilt: 0.6, pan: [0, 0] };
    const { flights, samples } = view.content;
    this.clouds = [
      flights && { name: "Past flights", data: flights, colour: FLIGHT_COLOUR, on: true },
      samples?.heights && { name: "Samples", data: samples, colour: SAMPLE_COLOUR, on: !flights },
    ].filter(Boolean);
    this.canvas = element("canvas", { role: "img", "aria-label": "3D view" });
    this.caption = element("p");
    this.node = element(
      "div",
      { class: "space", hidden: "" },
      this.canvas,
      this.caption,
      this.tools(),
    );
    view.map.getContainer().append(this.node, this.tabs());
    L.DomEvent.disableClickPropagation(this.node).disableScrollPropagation(this.node);
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(this.node);
  }

  tabs() {
    const choose = (chosen) => {
      buttons.forEach((button, index) => button.setAttribute("aria-pressed", index === chosen));
      this.node.hidden = !chosen;
    };
    const buttons = ["Map", "3D"].map((text, index) =>
      element("button", { "aria-pressed": `${!index}`, onclick: () => choose(index) }, text),
    );
    const node = element("div", { class: "tabs" }, buttons);
    L.DomEvent.disableClickPropagation(node);
    return node;
  }

  tools() {
    const slider = (text, attributes) => {
      const input = element("input", {
        type: "range",
        oninput: () => this.redraw(),
        ...attributes,
      });
      return [input, element("label", {}, text, input)];
    };
    const [lift, liftLabel] = slider("Heights", { min: 1, max: 20, step: 1 });
    const [zoom, zoomLabel] = slider("Zoom", { min: -2, max: 5, step: "any", value: 0 });
    Object.assign(this, { lift, zoom });
    const switches = this.clouds.map((cloud) => {
      const onchange = () => ((cloud.on = !cloud.on), this.redraw());
      const key = symbolSwatch(symbol(circlePath(2), cloud.colour, cloud.colour));
      const box = element("input", { type: "checkbox", checked: cloud.on, onchange });
      return element("label", {}, box, cloud.name, key);
    });
    return element("div", { class: "tools" }, zoomLabel, liftLabel, switches);
  }

  listen() {
    const { canvas, camera } = this;
    let last = null;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      last = event;
    };
    canvas.onpointerup = canvas.onpointercancel = () => (last = null);
    canvas.onpointermove = (event) => {
      if (event.pointerId !== last?.pointerId) return;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (event.shiftKey || event.buttons > 1 || !event.isPrimary) this.slide(dx, dy);
      else {
        camera.turn += dx / 200;
        camera.tilt = Math.min(Math.max(camera.tilt + dy / 200, 0.02), Math.PI / 2);
      }
      last = event;
      this.redraw();
    };
    canvas.oncontextmenu = (event) => event.preventDefault();
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom.value -= Math.sign(event.deltaY) / 4;
      this.redraw();
    };
  }

  /** Move the point that the camera looks at, so that the ground follows the pointer. */
  slide(dx, dy) {
    const { turn, tilt, pan } = this.camera;
    const [right, ahead] = [-dx / this.scale(), dy / this.scale() / Math.max(Math.sin(tilt), 0.3)];
    pan[0] += right * Math.cos(turn) + ahead * Math.sin(turn);
    pan[1] += ahead * Math.cos(turn) - right * Math.sin(turn);
  }

  show(route, points) {
    Object.assign(this, { route, points, model: null });
    this.redraw();
  }

  /** What to draw, made when the view is first opened. */
  build() {
    const { plane, content, shapes } = this.view;
    const whole = L.bounds(content.box);
    const subject = this.route ? L.bounds(this.points) : whole;
    const middle = subject.getCenter();
    const stretch = plane.stretch(middle);
    const place = (point) => [(point.x - middle.x) / stretch, (point.y - middle.y) / stretch];
    const lifted = (points, heights) => points.map((point, i) => [...place(point), heights[i]]);
    const line = this.route ? lifted(this.points, this.route.waypoints.map(heightOf)) : [];
    const clouds = this.clouds.map(({ data }) => {
      const heights = decodeIntegers(data.heights).map((millimetres) => millimetres / 1000);
      return lifted(plane.decodePoints(data.points), heights);
    });
    const { terrain } = content;
    const ground = terrain ? lifted(plane.decodePoints(terrain.points), terrain.heights) : [];
    const heights = [...line, ...clouds.flat(), ...ground].flatMap((point) => point[2] ?? []);
    heights.push(...(content.vehicle?.altitude ?? []));
    const high = Math.max(...heights);
    const low = Math.min(...heights, terrain ? Infinity : 0);
    const across = subject.min.distanceTo(subject.max) / stretch;
    const range = { low, high, size: Math.max(across, 3 * (high - low)) || 1 };
    const outline = shapes.limit[0]?.paths[0] ?? paddedOutline(whole, range.size * stretch * 0.1);
    const faces = [
      ...(terrain ? terrainFaces(ground, terrain.side) : flatGround(outline, place, low)),
      ...obstacleFaces(shapes.hazards, this.points ?? [middle], place, range),
    ].sort((a, b) => b.opacity - a.opacity);
    this.lift.value = Math.round(range.size / 25 / (high - low || 1));
    return { ...range, line, clouds, faces };
  }

  /** Pixels of the page to a metre. */
  scale() {
    const room = Math.min(this.node.clientWidth, 1.6 * this.node.clientHeight);
    return (0.85 * room * 2 ** this.zoom.value) / this.model.size;
  }

  /** A function from metres to [x, y, depth] on a canvas of `sharpness` pixels to the page's one. */
  projection(sharpness) {
    const { turn, tilt, pan } = this.camera;
    const scale = this.scale() * sharpness;
    const [cosTurn, sinTurn] = [Math.cos(turn), Math.sin(turn)];
    const [cosTilt, sinTilt] = [Math.cos(tilt), Math.sin(tilt)];
    const { width, height } = this.canvas;
    const [lift, level] = [Number(this.lift.value), (this.model.low + this.model.high) / 2];
    return ([x, y, z]) => {
      const right = (x - pan[0]) * cosTurn - (y - pan[1]) * sinTurn;
      const ahead = (x - pan[0]) * sinTurn + (y - pan[1]) * cosTurn;
      const up = (z - level) * lift;
      return [
        width / 2 + scale * right,
        height / 2 - scale * (ahead * sinTilt + up * cosTilt),
        scale * (ahead * cosTilt - up * sinTilt),
      ];
    };
  }

  /** Draw roughly at once, and finely when the camera has come to rest. */
  redraw() {
    cancelAnimationFrame(this.rough);
    clearTimeout(this.fine);
    this.rough = requestAnimationFrame(() => {
      this.draw(0.8);
      this.fine = setTimeout(() => this.draw(2), 150);
    });
  }

  draw(sharpness) {
    const { canvas, node } = this;
    if (!node.clientWidth) return;
    const model = (this.model ??= this.build());
    canvas.width = node.clientWidth * sharpness;
    canvas.height = node.clientHeight * sharpness;
    const project = this.projection(sharpness);
    const raster = new Raster(canvas.width, canvas.height);
    for (const { rings, colour, opacity } of model.faces) {
      raster.fill(
        rings.map((ring) => ring.map(project)),
        colour,
        opacity,
      );
    }
    const context = canvas.getContext("2d");
    context.putImageData(raster.image, 0, 0);
    context.scale(sharpness, sharpness);
    // From here on a place is in pixels of the page, with whether it can be seen.
    const locate = (point) => {
      const seen = project(point);
      return { x: seen[0] / sharpness, y: seen[1] / sharpness, shows: raster.shows(seen) };
    };
    this.clouds.forEach(
      (cloud, i) => cloud.on && paintCloud(context, model.clouds[i].map(locate), cloud),
    );
    paintFlight(context, model, locate);
    paintCompass(context, this.camera, this.view.plane.georeferenced ? "N" : "y");
    const lift =
      this.lift.value > 1 ? `, drawn ${this.lift.value} times as tall` : ", true to scale";
    const partial = this.view.shapes.hazards.length > MOST_SOLIDS;
    this.caption.textContent = [
      `${altitudeTitle(this.view, this.route)}${lift}.`,
      partial ? `Only the nearest ${number(MOST_SOLIDS)} obstacles are shown.` : "",
      "Drag to turn, shift-drag to move.",
    ].join(" ");
  }
}
