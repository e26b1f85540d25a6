// The member map. Leaflet (as L) and map_layers.js are put in front of this file.
// Streamlit drops events that arrive close together, so they are numbered and resent until acknowledged.

const RESEND_MS = 1500;
// Fitted pins keep clear of the zoom buttons at the left, and of the scale and the credit below.
const FIT = { paddingTopLeft: [62, 26], paddingBottomRight: [26, 40], maxZoom: 18, animate: false };
const OVERLAYS = '[data-testid="stPopoverBody"], [role="listbox"]';
const ARROWS = { ArrowLeft: [-1, 0], ArrowUp: [0, -1], ArrowRight: [1, 0], ArrowDown: [0, 1] };
const RUNNING = '[data-test-script-state="running"]';
const NUDGE_PX = 8;
const STACKED_PX = 11;
// Plants other than PV, as strokes in a box of 16 by 16: waves, a turbine, a leaf and a flame.
const SYMBOLS = {
  hydro: "M2 4q1.5-2 3 0t3 0 3 0 3 0M2 8q1.5-2 3 0t3 0 3 0 3 0M2 12q1.5-2 3 0t3 0 3 0 3 0",
  wind: "M8 15V6.5V1M8 6.5l5 3M8 6.5l-5 3M5.5 15h5",
  biogas: "M4 12C2 6 7 3 13.5 2.5C13.5 9 10 14 4 12M2 14l7-7",
  chp: "M8 1.5C9 5 12.5 6.5 12.5 10a4.5 4.5 0 0 1-9 0C3.5 8 4.5 7 5.5 6c.5 1.5 1 2 1.5 2C7 6 7 4 8 1.5",
};

export default function ({ data, parentElement, setTriggerValue }) {
  const box = parentElement.querySelector(".map");
  box.style.height = `${data.height}px`;
  const view = (box.view ??= createView(box, data));
  view.trigger = setTriggerValue;
  view.show(data);
}

function createView(box, first) {
  const client = Math.random().toString(36).slice(2);
  const markers = new Map();
  let data = first, shown = {}, pending = [], count = 0, timer, dragged = null, framed = true;
  let closesOverlay = false, tabStop = null, wantsCard = false;
  const view = { show };

  const map = L.map(box, { doubleClickZoom: false, zoomControl: false, maxZoom: 20, zoomSnap: 0.05,
    scrollWheelZoom: false, worldCopyJump: true });
  map.attributionControl.setPrefix(false);
  const zoom = L.control.zoom().addTo(map).getContainer();
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  const fitButton = L.DomUtil.create("a", "", zoom);
  Object.assign(fitButton, { textContent: "⤢", href: "#", role: "button" });
  L.DomEvent.disableClickPropagation(fitButton).on(fitButton, "click", (e) => { L.DomEvent.stop(e); frame(); });
  const note = L.DomUtil.create("div", "note", box);
  // The wheel scrolls the page until the map has been touched.
  box.addEventListener("pointerdown", () => {
    map.scrollWheelZoom.enable();
    framed = false;
    // Else Leaflet focuses it, which scrolls a half-hidden map away under the pointer, and the click misses its pin.
    box.focus({ preventScroll: true });
  });
  box.addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
  new ResizeObserver(() => { map.invalidateSize(); if (framed) frame(); }).observe(box);
  addTiles();
  const layers = [groundLayer(map, box), cableLayer(map), supplyLayer(map), stationLayer(map, send, position)];
  addLasso(map, box, () => data.tool === "outline", (corners) => send({ kind: "outline", corners }));

  // On the window, to look before Streamlit closes what is open.
  window.addEventListener("pointerdown", function look() {
    if (!box.isConnected) window.removeEventListener("pointerdown", look, true);
    closesOverlay = [...document.querySelectorAll(OVERLAYS)].some((overlay) => overlay.checkVisibility());
  }, true);
  map.on("click", (e) => {
    if (data.tool && data.tool !== "outline" && !closesOverlay) send({ kind: "add", role: data.tool, ...position(e.latlng) });
  });
  box.addEventListener("keydown", (e) => {
    const focused = e.target.querySelector?.(":scope > .pin")?.dataset.member;
    const id = focused ?? data.highlighted[0];
    if (data.editable && e.key === "Delete" && id) {
      box.focus();
      send({ kind: "delete", id });
    } else if (focused && onPinKey(focused, e)) {
      e.preventDefault();
    }
  });

  // Whether the key was used. The pins are one stop for Tab, however many there are.
  function onPinKey(id, { key, shiftKey }) {
    const arrow = ARROWS[key], marker = markers.get(id);
    if (key === "Enter" || key === " ") {
      send({ kind: "pick", id });
    } else if (arrow && shiftKey && data.editable) {
      const to = map.latLngToContainerPoint(marker.getLatLng()).add(L.point(arrow).multiplyBy(NUDGE_PX));
      marker.setLatLng(map.containerPointToLatLng(to));
      send({ kind: "move", id, ...position(marker.getLatLng()) });
    } else if (arrow) {
      const ids = data.members.map((m) => m.id);
      tabStop = ids.at((ids.indexOf(id) + arrow[0] + arrow[1]) % ids.length);
      labelPins();
      markers.get(tabStop).getElement().focus();
    } else {
      return false;
    }
    return true;
  }

  function labelPins() {
    const stop = [tabStop, ...data.highlighted, data.members[0]?.id].find((id) => markers.has(id));
    for (const { id, label } of data.members) {
      const element = markers.get(id).getElement();
      element.tabIndex = id === stop ? 0 : -1;
      element.ariaLabel = label;
      element.ariaPressed = data.highlighted.includes(id);
      if (data.editable) element.setAttribute("aria-description", data.texts.keys);
    }
  }

  // Where the card lies below the map and not beside it, as on a phone.
  function revealCard() {
    const card = data.card && document.querySelector(data.card);
    if (card && card.getBoundingClientRect().top >= box.getBoundingClientRect().bottom) {
      card.scrollIntoView({ behavior: "smooth", block: "start" });
    }
  }

  function addTiles() {
    if (!data.tiles) return;
    let loaded = false;
    const layer = L.tileLayer(data.tiles, { maxZoom: 20, maxNativeZoom: 19, referrerPolicy: "origin",
      attribution: data.texts.credit });
    layer.on("tileload", () => { loaded = true; box.classList.remove("offline"); });
    layer.on("load", () => {
      if (loaded) return;
      box.classList.add("offline");
      setTimeout(() => layer.remove());
      window.addEventListener("online", () => box.isConnected && addTiles(), { once: true });
    });
    layer.addTo(map);
  }

  function position(latlng) {
    const { lat, lng } = latlng.wrap();
    return { lat: +lat.toFixed(6), lon: +lng.toFixed(6) };
  }

  function edges() {
    const bounds = map.wrapLatLngBounds(map.getBounds());
    return { south: Math.max(bounds.getSouth(), -90), west: Math.max(bounds.getWest(), -180),
      north: Math.min(bounds.getNorth(), 90), east: Math.min(bounds.getEast(), 180) };
  }

  function send(event) {
    pending.push({ ...event, number: ++count });
    flush();
  }

  function flush() {
    clearTimeout(timer);
    if (!pending.length || !box.isConnected) return;
    markPending();
    view.trigger("events", { client, events: pending, sent: Date.now() });
    timer = setTimeout(resend, RESEND_MS);
  }

  // Sending starts the page anew, which would cost it its place in a busy room's queue.
  function resend() {
    if (document.querySelector(RUNNING)) timer = setTimeout(resend, RESEND_MS);
    else flush();
  }

  function markPending() {
    const host = box.getRootNode().host ?? box;
    host.dataset.pending = pending.length > 0;
  }

  function frame() {
    const points = data.members.map((m) => [m.lat, m.lon]);
    if (points.length) points.push(...(data.stations ?? []).filter((station) => station.feeds).map((station) => station.at));
    if (data.ground?.core && (data.framesGround || !points.length)) points.push(...data.ground.core);
    if (points.length) map.fitBounds(points, FIT);
    else map.setView(data.home, 17, { animate: false });
  }

  function pinSize() {
    return Math.min(data.pinSize ?? 23, data.members.length <= 80 ? 23 : 12);
  }

  function icon(member, marked) {
    const pin = document.createElement("div");
    pin.className = `pin ${member.role}`;
    pin.classList.toggle("marked", marked);
    pin.classList.toggle("battery", member.battery);
    pin.style.background = member.colour;
    pin.dataset.member = member.id;
    if (member.caption) pin.dataset.caption = member.caption;
    // Text nodes only: Leaflet would read a string as HTML.
    const [place, count] = member.stack;
    const size = count > 1 ? Math.min(pinSize(), STACKED_PX) : pinSize();
    if (member.plant) {
      pin.dataset.plant = member.plant;
      pin.innerHTML = `<svg viewBox="0 0 16 16"><path d="${SYMBOLS[member.plant]}"/></svg>`;
    } else {
      pin.textContent = size > 20 && member.id.length <= 3 ? member.id : "";
    }
    // Members of the very same place form a block around it.
    const columns = Math.ceil(Math.sqrt(count)), rows = Math.ceil(count / columns);
    const iconAnchor = [(columns / 2 - place % columns) * size, (rows / 2 - Math.floor(place / columns)) * size];
    return L.divIcon({ html: pin, className: "", iconSize: [size, size], iconAnchor });
  }

  function place(member) {
    let marker = markers.get(member.id);
    if (!marker) {
      marker = L.marker([member.lat, member.lon], { draggable: data.editable, autoPanOnFocus: false, icon: icon(member, false) });
      marker.on("click", () => { tabStop = member.id; wantsCard = true; send({ kind: "pick", id: member.id }); });
      marker.on("dragstart", () => { dragged = member.id; });
      marker.on("dragend", () => { dragged = null; send({ kind: "move", id: member.id, ...position(marker.getLatLng()) }); });
      marker.bindTooltip(document.createElement("span"), { direction: "top", offset: [0, -12] }).addTo(map);
      marker.getElement().addEventListener("focus", (e) => {
        if (e.target.matches(":focus-visible")) map.panInside(marker.getLatLng(), { padding: [26, 26] });
      });
      markers.set(member.id, marker);
    }
    if (dragged === member.id || pending.some((e) => e.kind === "move" && e.id === member.id)) return;
    const marked = data.highlighted.includes(member.id);
    const look = JSON.stringify([member, marked, pinSize()]);
    if (marker.look !== look) marker.setIcon(icon(member, marked)).setZIndexOffset(marked ? 1000 : 0);
    marker.look = look;
    marker.getTooltip().getContent().textContent = data.tips?.[member.id] ?? member.label;
    if (!marker.getLatLng().equals([member.lat, member.lon])) marker.setLatLng([member.lat, member.lon]);
  }

  function show(next) {
    data = next;
    pending = pending.filter((e) => e.number > (data.acknowledged[client] ?? 0));
    markPending();
    if (data.frame !== shown.frame) frame();
    // A request is carried out when it is new, not when the map is built again after a page switch.
    if ("frame" in shown && data.request && data.request.number !== shown.request?.number) {
      if (data.request.go_to) { framed = false; map.setView(data.request.go_to, 16, { animate: false }); }
      else send({ kind: "centre", ...position(map.getCenter()), ...edges() });
    }
    shown = data;
    box.classList.toggle("adding", Boolean(data.tool));
    box.classList.toggle("outlining", data.tool === "outline");
    map.dragging[data.tool === "outline" ? "disable" : "enable"]();
    layers.forEach((draw) => draw(data));
    note.textContent = data.texts.offline;
    [...zoom.children].forEach((button, i) => { button.title = button.ariaLabel = data.texts.buttons[i]; });
    const present = new Set(data.members.map((m) => m.id));
    for (const [id, marker] of markers) if (!present.has(id)) { marker.remove(); markers.delete(id); }
    data.members.forEach(place);
    labelPins();
    if (wantsCard && !pending.length) {
      wantsCard = false;
      revealCard();
    }
  }

  return view;
}
