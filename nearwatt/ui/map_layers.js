// What the member map draws beneath its pins. Each layer is a function that takes the map's data,
// and draws again only if its own part has changed.

const ROAD_M = 7, PATH_M = 2;
const CLOSE_ZOOM = 14; // farther out, a village is a dot
const LASSO_STEP_PX = 6;

// Text nodes only: Leaflet would read a string as HTML.
function textNode(text) {
  return Object.assign(document.createElement("span"), { textContent: text });
}

function withTip(layer, text) {
  return text ? layer.bindTooltip(() => textNode(text), { sticky: true, direction: "top", offset: [0, -6] }) : layer;
}

function inPane(map, name, zIndex) {
  map.createPane(name).style.zIndex = zIndex;
  return { pane: name, renderer: L.svg({ pane: name, padding: 0.5 }) };
}

// `shapes` are drawn again when `look` gives another value.
function redrawn(map, look, shapes) {
  const group = L.featureGroup().addTo(map);
  let shown;
  return (data) => {
    const next = JSON.stringify(look(data));
    if (next === shown) return;
    shown = next;
    group.clearLayers();
    shapes(data).forEach((shape) => group.addLayer(shape));
  };
}

function groundLayer(map, box) {
  const pane = inPane(map, "ground", 250);
  let ground = null, credit = "", extent = null, footprints = new Map();

  const draw = redrawn(map, (data) => data.ground?.key, () => {
    const streets = (ground?.streets ?? []).map(([kind, name, points]) =>
      withTip(L.polyline(points, { ...pane, className: `street ${kind}` }), name));
    // All edges go below all surfaces, so that streets merge at a junction.
    const edges = (ground?.streets ?? []).filter(([kind]) => kind === "road").map(([, , points]) =>
      L.polyline(points, { ...pane, className: "street edge", interactive: false }));
    footprints = new Map((ground?.buildings ?? []).map(([id, kind, tip, outline]) =>
      [id, Object.assign(L.polygon(outline, { ...pane, className: `building ${kind}`, smoothFactor: 0.2 }), { tip })]));
    const shapes = [...edges, ...streets, ...footprints.values()];
    extent = shapes.length ? L.featureGroup(shapes).getBounds() : null;
    return shapes;
  });

  function follow() {
    const inView = Boolean(extent) && map.getZoom() >= CLOSE_ZOOM && map.getBounds().intersects(extent);
    box.classList.toggle("grounded", inView);
    // Invented streets would clash with the real ones at their position.
    box.classList.toggle("invented", inView && ground.source === "synthetic");
    const pxPerM = 256 * 2 ** map.getZoom() / (40075017 * Math.cos(map.getCenter().lat * Math.PI / 180));
    box.style.setProperty("--road", `${Math.max(ROAD_M * pxPerM, 1.5)}px`);
    box.style.setProperty("--path", `${Math.max(PATH_M * pxPerM, 1)}px`);
  }
  map.on("moveend", follow);

  return (data) => {
    ground = data.ground;
    draw(data);
    const homes = new Set(data.homes);
    for (const [id, footprint] of footprints) {
      const element = footprint.getElement(), taken = homes.has(id);
      element.dataset.building = id;
      element.classList.toggle("taken", taken);
      if (taken) footprint.unbindTooltip();
      else if (!footprint.getTooltip()) withTip(footprint, footprint.tip);
    }
    map.attributionControl.removeAttribution(credit);
    credit = ground?.source === "openstreetmap" ? data.texts.credit : ground?.credit ?? "";
    map.attributionControl.addAttribution(credit);
    follow();
  };
}

function cableLayer(map) {
  const pane = inPane(map, "cables", 350);
  return redrawn(map, (data) => data.cables, (data) => (data.cables ?? []).map(({ route, colour, width, tip }) =>
    withTip(L.polyline(route, { ...pane, className: "cable", color: colour, weight: width }), tip)));
}

function supplyLayer(map) {
  const pane = inPane(map, "supply", 380);
  const places = (data) => Object.fromEntries(data.members.map((m) => [m.id, [m.lat, m.lon]]));
  return redrawn(map, (data) => [data.lines, data.lines.length && places(data)], (data) => {
    const at = places(data);
    return data.lines.map(({ seller, buyer, width, look, tip }) => withTip(
      L.polyline(arc(at[seller], at[buyer]),
        { ...pane, className: `supply ${look}`, color: data.lineColour, weight: width, smoothFactor: 0.2 }), tip));
  });
}

// Bent to the right, so that lines along one street, or there and back, do not cover one another.
function arc([lat, lon], [toLat, toLon]) {
  const squeeze = Math.max(Math.cos(lat * Math.PI / 180), 0.01);
  const north = toLat - lat, east = (toLon - lon) * squeeze;
  return Array.from({ length: 17 }, (_, i) => {
    const along = i / 16, aside = 0.55 * along * (1 - along);
    return [lat + along * north - aside * east, lon + (along * east + aside * north) / squeeze];
  });
}

function stationLayer(map, send, position) {
  // A refused move is acknowledged too, and the transformer then springs back.
  const look = (data) => data.stations && [data.stations, data.acknowledged];
  return redrawn(map, look, (data) => (data.stations ?? []).map((station, number) => {
    const sign = Object.assign(document.createElement("div"), { className: "station", textContent: "T" });
    sign.style.background = station.colour;
    const icon = L.divIcon({ html: sign, className: "", iconSize: [24, 24] });
    const marker = L.marker(station.at, { icon, draggable: data.movableStations, keyboard: false, zIndexOffset: 2000 });
    marker.on("dragend", () => send({ kind: "station", station: number, ...position(marker.getLatLng()) }));
    return withTip(marker, station.tip);
  }));
}

// While `isOn`, dragging draws an outline, and `done` gets its corners.
function addLasso(map, box, isOn, done) {
  let outline = null, last = null;
  box.addEventListener("pointerdown", (e) => {
    if (!isOn() || e.button !== 0 || e.target.closest(".leaflet-control, .leaflet-marker-icon")) return;
    e.preventDefault(); // else the drag selects text
    box.setPointerCapture(e.pointerId);
    last = map.mouseEventToContainerPoint(e);
    outline = L.polygon([map.containerPointToLatLng(last)], { className: "lasso", interactive: false }).addTo(map);
  });
  box.addEventListener("pointermove", (e) => {
    const point = outline && map.mouseEventToContainerPoint(e);
    if (!point || point.distanceTo(last) < LASSO_STEP_PX) return;
    last = point;
    outline.addLatLng(map.containerPointToLatLng(point));
  });
  for (const ending of ["pointerup", "pointercancel"]) box.addEventListener(ending, () => {
    if (!outline) return;
    const corners = outline.getLatLngs()[0].map((corner) => [corner.lat, corner.wrap().lng]);
    outline.remove();
    outline = null;
    if (ending === "pointerup" && corners.length > 2) done(corners);
  });
}
