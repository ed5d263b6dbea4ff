// The map's view and its controls: dragging, wheel, pinch, keys, switches and the pointer's box.

(function () {
  const byId = (id) => document.getElementById(id);
  const root = byId("map");
  const canvas = root.querySelector("canvas");
  const context = canvas.getContext("2d");
  const settings = JSON.parse(byId("map-settings").textContent);
  const { size, metresPerStep, origin, stepsPerUnit } = settings;
  const layers = [...document.querySelectorAll(".map-layer")].map((element, index) => {
    const input = byId(`switch-${index}`);
    const title = input.nextElementSibling.textContent;
    return Object.assign(makeLayer(JSON.parse(element.textContent), title), { input });
  });
  const shown = () => layers.filter((layer) => layer.input.checked);

  const view = {
    centre: [0, 0],
    scale: 1,
    moved: false,
    width: 0,
    height: 0,
    x: (x) => (x - view.centre[0]) * view.scale + view.width / 2,
    y: (y) => (y - view.centre[1]) * view.scale + view.height / 2,
    place: (x, y) => [
      view.centre[0] + (x - view.width / 2) / view.scale,
      view.centre[1] + (y - view.height / 2) / view.scale,
    ],
    get box() {
      return [...view.place(-30, -30), ...view.place(view.width + 30, view.height + 30)];
    },
  };
  const fittingScale = () => Math.min(view.width / size[0], view.height / size[1]);

  let [drawing, loading, found] = [false, 0, null];
  function redraw() {
    root.ariaBusy = "true";
    if (!drawing) requestAnimationFrame(draw);
    drawing = true;
  }

  function draw() {
    drawing = false;
    const density = window.devicePixelRatio;
    [canvas.width, canvas.height] = [view.width * density, view.height * density];
    context.scale(density, density);
    context.lineCap = context.lineJoin = "round";
    for (const layer of shown().reverse()) layer.draw(context, view);
    if (found) drawRing(view.x(found[0]), view.y(found[1]));
    drawScaleBar();
    root.ariaBusy = String(loading > 0);
  }

  function drawRing(x, y) {
    for (const [strokeStyle, lineWidth] of [["white", 6], [INK, 2.5]]) {
      Object.assign(context, { strokeStyle, lineWidth });
      context.beginPath();
      context.arc(x, y, 20, 0, 2 * Math.PI);
      context.stroke();
    }
  }

  // A table's row that has a place shows it, at about a metre a pixel.
  function goToRow({ target }) {
    const place = target.closest("[data-place]")?.dataset.place.split(" ").map(Number);
    if (!place) return;
    found = [(place[0] - origin[0]) * stepsPerUnit, (origin[1] - place[1]) * stepsPerUnit];
    Object.assign(view, { centre: found, scale: Math.max(fittingScale(), metresPerStep) });
    pan(0, 0);
    root.scrollIntoView({ block: "center" });
  }

  function drawScaleBar() {
    const metresPerPixel = metresPerStep / view.scale;
    const decade = 10 ** Math.floor(Math.log10(140 * metresPerPixel));
    const metres = decade * ([5, 2].find((step) => step * decade <= 140 * metresPerPixel) ?? 1);
    byId("scale").style.width = `${metres / metresPerPixel}px`;
    byId("scale").textContent = metres >= 1000 ? `${metres / 1000} km` : `${metres} m`;
  }

  function showAll() {
    Object.assign(view, { centre: [size[0] / 2, size[1] / 2], scale: fittingScale(), moved: false });
    redraw();
  }

  function pan(dx, dy) {
    view.centre = [view.centre[0] - dx / view.scale, view.centre[1] - dy / view.scale];
    view.moved = true;
    byId("reading").hidden = true;
    redraw();
  }

  function zoom(factor, x = view.width / 2, y = view.height / 2) {
    const [east, south] = view.place(x, y);
    view.scale = Math.max(fittingScale() / 4, Math.min(view.scale * factor, 20 * metresPerStep));
    pan(x - view.x(east), y - view.y(south));
  }

  function showReading(x, y) {
    const readings = shown().map((layer) => [layer, layer.read(...view.place(x, y), 8 / view.scale)]);
    const top = (raster) =>
      readings.find(([layer, rows]) => (layer.kind === "raster") === raster && rows.length)?.[1] ?? [];
    const rows = [...top(false), ...top(true)];
    const element = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
    const box = byId("reading");
    box.replaceChildren(...rows.flatMap(([name, text]) => [element("dt", name), element("dd", text)]));
    box.hidden = !rows.length;
    const beside = (at, length, room) => Math.max(0, at + length + 20 > room ? at - length - 14 : at + 14);
    box.style.left = `${beside(x, box.offsetWidth, view.width)}px`;
    box.style.top = `${beside(y, box.offsetHeight, view.height)}px`;
  }

  async function loadShown() {
    loading++;
    redraw();
    try {
      await Promise.all(shown().map((layer) => layer.load()));
    } finally {
      loading--;
      redraw();
    }
  }

  const fingers = new Map();
  const listen = (type, handler) => canvas.addEventListener(type, handler, { passive: false });
  listen("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
    showReading(event.offsetX, event.offsetY);
  });
  listen("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    if (!fingers.has(pointerId)) return showReading(x, y);
    const [lastX, lastY] = fingers.get(pointerId);
    const other = [...fingers].find(([id]) => id !== pointerId)?.[1];
    fingers.set(pointerId, [x, y]);
    if (!other) return pan(x - lastX, y - lastY);
    const apart = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) || 1;
    zoom(apart(x, y) / apart(lastX, lastY), ...other);
  });
  listen("lostpointercapture", (event) => fingers.delete(event.pointerId));
  listen("mouseleave", () => (byId("reading").hidden = true));
  listen("dblclick", (event) => zoom(2, event.offsetX, event.offsetY));
  listen("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.08 : 0.0025)), event.offsetX, event.offsetY);
  });
  listen("keydown", (event) => {
    const action = {
      ArrowLeft: () => pan(80, 0),
      ArrowRight: () => pan(-80, 0),
      ArrowUp: () => pan(0, 80),
      ArrowDown: () => pan(0, -80),
      "+": () => zoom(2),
      "=": () => zoom(2),
      "-": () => zoom(0.5),
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("zoom-all").onclick = showAll;
  document.addEventListener("click", goToRow);
  document.addEventListener("keydown", (event) => event.key === "Enter" && goToRow(event));
  root.querySelector("form").onchange = loadShown;

  function resize() {
    [view.width, view.height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
    if (view.moved) redraw();
    else showAll();
  }
  new ResizeObserver(resize).observe(canvas);
  resize();
  loadShown();
})();
