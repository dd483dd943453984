// What the 3D view paints over its faces: points, the route and a compass.

function paintCloud(context, places, { colour }) {
  Object.assign(context, { fillStyle: colour, globalAlpha: 0.55 });
  for (const { x, y, shows } of places) if (shows) context.fillRect(x - 1, y - 1, 2, 2);
  context.globalAlpha = 1;
}

/** Stroke a line in short pieces, faintly where something stands in front of it. */
function paintLine(context, points, locate, strokeStyle, lineWidth, hiddenOpacity) {
  const [seen, hidden] = [new Path2D(), new Path2D()];
  points.slice(1).forEach((end, index) => {
    const start = points[index];
    let [last, goal] = [locate(start), locate(end)];
    const pieces = Math.min(Math.ceil(Math.hypot(goal.x - last.x, goal.y - last.y) / 2), 2000);
    for (let piece = 1; piece <= pieces; piece++) {
      const next = locate(
        start.map((value, axis) => value + ((end[axis] - value) * piece) / pieces),
      );
      const path = next.shows ? seen : hidden;
      path.moveTo(last.x, last.y);
      path.lineTo(next.x, next.y);
      last = next;
    }
  });
  Object.assign(context, { strokeStyle, lineWidth, lineCap: "round", globalAlpha: hiddenOpacity });
  context.stroke(hidden);
  context.globalAlpha = 1;
  context.stroke(seen);
}

function paintFlight(context, { line, low }, locate) {
  const shadow = line.map(([x, y]) => [x, y, low]);
  paintLine(context, shadow, locate, "#0b3c8c55", 1.5, 0);
  line.forEach((point, i) => paintLine(context, [point, shadow[i]], locate, "#0b3c8c88", 1, 0));
  paintLine(context, line, locate, "#fff", 6, 0);
  paintLine(context, line, locate, ROUTE_COLOUR, 3.2, 0.25);
  Object.assign(context, { font: "bold 11px sans-serif", textAlign: "center", lineWidth: 2 });
  line.map(locate).forEach(({ x, y }, index) => {
    const isEnd = index === 0 || index === line.length - 1;
    context.fillStyle = !isEnd ? "#fff" : index ? ROUTE_COLOUR : "#17794a";
    context.strokeStyle = isEnd ? "#fff" : ROUTE_COLOUR;
    context.beginPath();
    context.arc(x, y, isEnd ? 11 : 3.5, 0, 2 * Math.PI);
    context.fill();
    context.stroke();
    context.fillStyle = "#fff";
    if (isEnd) context.fillText(index + 1, x, y + 4);
  });
}

function paintCompass(context, { turn }, letter) {
  context.translate(34, 36);
  Object.assign(context, { fillStyle: "#fffd", font: "bold 11px sans-serif", textAlign: "center" });
  context.fill(new Path2D(circlePath(25)));
  context.fillStyle = INK;
  context.fillText(letter, -17 * Math.sin(turn), 4 - 17 * Math.cos(turn));
  context.rotate(-turn);
  context.fill(new Path2D("M0-10 6 12 0 8-6 12z"));
}
