// Areas to avoid, drawn corner by corner. This shares the scope of the maps' scripts.

class Areas {
  /** `onChange` hears whether the finished areas changed, or only the one being drawn. */
  constructor(view, onChange) {
    Object.assign(this, { view, onChange, finished: new Map(), corners: null });
    this.style = { ...OBSTACLE, fillOpacity: 1, ...view.legend.level("corridor") };
    this.sketch = L.layerGroup().addTo(view.map);
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.stop(false));
    view.map.on("dblclick", () => this.stop(true));
  }

  get isDrawing() {
    return this.corners !== null;
  }

  start() {
    this.corners = [];
    this.view.map.getContainer().classList.add("drawing");
    this.onChange(false);
  }

  addCorner(latLng) {
    const { map } = this.view;
    const isAt = (corner) => map.project(corner).distanceTo(map.project(latLng)) < 10;
    if (this.corners.length > 2 && isAt(this.corners[0])) return this.stop(true);
    if (this.corners.some(isAt)) return;
    this.corners.push(latLng);
    this.sketch
      .clearLayers()
      .addLayer(L.polygon(this.corners, { ...this.style, dashArray: "4 4" }));
    for (const corner of this.corners) {
      this.sketch.addLayer(pin(corner, "dot corner", "", { interactive: false, keyboard: false }));
    }
    this.onChange(false);
  }

  stop(keep) {
    if (!this.isDrawing) return;
    const { corners } = this;
    const kept = keep && corners.length > 2;
    this.corners = null;
    this.view.map.getContainer().classList.remove("drawing");
    this.sketch.clearLayers();
    if (kept) {
      const cross = pin(corners[0], "corner", "×", { title: "Remove this area" });
      const group = L.layerGroup([L.polygon(corners, this.style), cross]).addTo(this.view.map);
      this.finished.set(group, corners);
      // The second click of a double click on the first corner must not remove the area again.
      cross.on("click", ({ originalEvent }) => originalEvent.detail < 2 && this.remove([group]));
    }
    this.onChange(kept);
  }

  remove(groups = [...this.finished.keys()]) {
    for (const group of groups) this.finished.delete(group.remove());
    this.onChange(true);
  }

  geoJson() {
    if (!this.finished.size) return undefined;
    const features = [...this.finished.values()].map((corners, index) => ({
      type: "Feature",
      properties: { name: `area to avoid ${index + 1}` },
      geometry: {
        type: "MultiPolygon",
        coordinates: this.rings(corners).map((ring) => [
          [...ring, ring[0]].map(({ x, y }) => [x, y]),
        ]),
      },
    }));
    return { type: "FeatureCollection", features };
  }

  /** One ring, or two where the antimeridian cuts it, as GeoJSON requires. */
  rings(corners) {
    const { georeferenced, flip } = this.view.plane;
    const shifted = (shift) => corners.map(({ lng, lat }) => L.point(lng + shift, flip * lat));
    if (!georeferenced) return [shifted(0)];
    const world = L.bounds([-180, -90], [180, 90]);
    return [-360, 0, 360]
      .map((shift) => L.PolyUtil.clipPolygon(shifted(shift), world))
      .filter((ring) => ring.length > 2);
  }
}
