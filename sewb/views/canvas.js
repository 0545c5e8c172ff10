// The explorer's diagram. Python sends the picture as layers of SVG; this file pans, zooms and reports clicks.

const SHELL = `
  <div class="stage">
    <div class="bar">
      <span class="hint" aria-live="polite"></span>
      <input type="search" placeholder="Find a bus" aria-label="Find a bus">
      <button name="out" title="Zoom out (-)" aria-label="Zoom out">−</button>
      <button name="in" title="Zoom in (+)" aria-label="Zoom in">+</button>
      <button name="fit" title="Show the whole grid (0)">Fit</button>
      <button name="theme" title="Light or dark" aria-label="Light or dark">◐</button>
    </div>
    <div class="window"><svg class="map" tabindex="0" role="application" aria-label="One-line diagram. Arrow keys move, Enter clicks, I inspects, F fails, U undoes.">
      <g data-layer="tints"></g><g data-layer="lines"></g><path class="slots"/>
      <g data-layer="buses"></g><g data-layer="marks"></g>
    </svg><svg class="overlay" aria-hidden="true"><circle class="cursor" r="0"/></svg></div>
    <div class="legend" data-part="legend"></div>
  </div>
  <aside>
    <div data-part="notice"></div><div data-part="verdict" aria-live="polite"></div>
    <div data-part="why" aria-live="polite"></div><div data-part="details"></div>
  </aside>`;
const RESTING_HINT = "Drag to pan, Ctrl+scroll to zoom. Keys: arrows, Enter, I, F, U";
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Everything that can be clicked: what it is, its two buses, and where it is. */
function targetsOf(grid, frame) {
  const at = (what, points) => points.map(([x, y], bus) => ({ what, bus, far: bus, x, y }));
  const flows = grid.flows.map(([bus, far, x, y]) => ({ what: "flow", bus, far, x, y }));
  const middles = flows.filter((f) => f.bus < f.far).map(({ bus, far }) => {
    const [[x1, y1], [x2, y2]] = [grid.centres[bus], grid.centres[far]];
    return { what: "line", bus, far, x: (x1 + x2) / 2, y: (y1 + y2) / 2 };
  });
  const metered = [...at("injection", grid.injections), ...at("angle", grid.notes)].filter((t) => meterAt(frame, t));
  return [...at("bus", grid.centres), ...(frame.view === "PMUs" ? [] : [...flows, ...metered]), ...middles];
}

function meterAt(frame, { what, bus, far }) {
  const place = { bus: "injection", line: "flow", angle: "note" }[what] ?? what;
  return frame.meters[`${place} ${bus} ${place === "flow" ? far : -1}`];
}

/** The target under a point: a bus or marker within reach, or else the nearer half of a line. */
function pick(grid, targets, x, y, slack) {
  let best = null;
  let least = slack;
  for (const target of targets) {
    if (target.what === "line") continue;
    const [stretch, radius] = target.what === "bus" ? [grid.stretch[target.bus], 13] : [0, 9];
    const gap = Math.hypot(Math.max(Math.abs(x - target.x) - stretch, 0), y - target.y) - radius;
    if (gap < least) [best, least] = [target, gap];
  }
  if (best) return best;
  least = slack + 5;
  for (const [bus, far] of grid.flows) {
    const [[x1, y1], [x2, y2]] = [grid.centres[bus], grid.centres[far]];
    const share = Math.min(Math.max(((x - x1) * (x2 - x1) + (y - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2), 0), 0.5);
    const [px, py] = [x1 + share * (x2 - x1), y1 + share * (y2 - y1)];
    const gap = Math.hypot(x - px, y - py);
    if (gap < least) [best, least] = [{ what: "line", bus, far, x: px, y: py }, gap];
  }
  return best;
}

/** What a click on a target would do, in words. */
function describe(grid, frame, target) {
  const [here, there] = [grid.names[target.bus], grid.names[target.far]];
  const onLine = target.bus !== target.far;
  const meter = meterAt(frame, target);
  const onMeter = meter && target.what !== "bus" && target.what !== "line";
  const unit = frame.view === "PMUs" ? "PMU" : "RTU";
  if (frame.tool === "fail") return `Fail or mend ${onMeter ? meter : onLine ? `line ${here}-${there}` : `the ${unit} at bus ${here}`}`;
  if (frame.tool === "inspect") return `Inspect ${meter && target.what !== "bus" ? meter : `bus ${here}`}`;
  if (unit === "PMU") return onLine ? `Line ${here}-${there}` : `Add or remove a PMU at bus ${here}`;
  if (meter) return `Remove ${meter} (Shift+click to inspect)`;
  return onLine ? `Add a flow meter at bus ${here}, towards ${there}` : `Add an injection meter at bus ${here}`;
}

/** The nearest target in the direction of an arrow key. */
function towards(targets, from, [dx, dy]) {
  let best = from;
  let least = Infinity;
  for (const target of targets) {
    const ahead = (target.x - from.x) * dx + (target.y - from.y) * dy;
    const aside = Math.abs((target.x - from.x) * dy - (target.y - from.y) * dx);
    if (ahead > 0 && ahead + 2 * aside < least) [best, least] = [target, ahead + 2 * aside];
  }
  return best;
}

/** Bring a layer up to date, touching only the elements that changed. */
function patch(layer, shown, wanted) {
  const keep = new Set(wanted);
  for (const [source, element] of shown) {
    if (!keep.has(source)) {
      element.remove();
      shown.delete(source);
    }
  }
  const fresh = [...keep].filter((source) => !shown.has(source));
  const start = layer.children.length;
  layer.insertAdjacentHTML("beforeend", fresh.join(""));
  [...layer.children].slice(start).forEach((element, k) => shown.set(fresh[k], element));
}

function download({ name, media, text }) {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: media }));
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 10000);
}

function render({ model, el }) {
  const root = document.createElement("div");
  root.className = "sewb sewb-canvas";
  root.dataset.lmSuppressShortcuts = "true"; // Keep JupyterLab's own keys out of the diagram.
  root.innerHTML = SHELL;
  el.append(root);
  const [map, hint, cursor, search] = [".map", ".hint", ".cursor", "input"].map((name) => root.querySelector(name));
  const shown = new Map();
  let [grid, frame, targets, current, box, drag] = [null, null, [], null, [0, 0, 1, 1], null];

  const scale = () => map.getScreenCTM()?.a || 1;
  const toMap = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  const under = (event) => {
    const { x, y } = toMap(event);
    return pick(grid, targets, x, y, 4 / scale());
  };

  function look(next) {
    box = next;
    for (const svg of [map, cursor.parentNode]) svg.setAttribute("viewBox", box.join(" "));
    map.classList.toggle("far", box[2] > 4000); // Text too small to read only costs time.
  }

  function fit() {
    const [x, y, width, height] = grid.box;
    const margin = Math.max(560 - width, 0) / 2;
    look([x - margin, y, width + 2 * margin, height]);
  }

  function zoom(factor, x = box[0] + box[2] / 2, y = box[1] + box[3] / 2) {
    factor = Math.min(Math.max(factor, 150 / box[2]), Math.max((2 * grid.box[2]) / box[2], 1));
    look([x + (box[0] - x) * factor, y + (box[1] - y) * factor, box[2] * factor, box[3] * factor]);
  }

  function point(target) {
    current = target;
    cursor.setAttribute("r", target ? (target.what === "bus" ? 19 + grid.stretch[target.bus] : 12) : 0);
    cursor.setAttribute("transform", target ? `translate(${target.x} ${target.y})` : "");
    map.parentNode.classList.toggle("over", Boolean(target));
    const words = target ? describe(grid, frame, target) : RESTING_HINT;
    if (hint.textContent !== words) hint.textContent = words;
  }

  function reveal(target, always) {
    const [x, y, width, height] = box;
    const outside = target.x < x || target.x > x + width || target.y < y || target.y > y + height;
    if (always || outside) look([target.x - width / 2, target.y - height / 2, width, height]);
    point(target);
  }

  function act(target, tool) {
    if (target) model.send({ click: [target.what, target.bus, target.far], tool });
    else model.send({ select: null });
  }

  function draw() {
    frame = model.get("frame");
    if (grid !== model.get("grid")) {
      grid = model.get("grid");
      const height = `${Math.round(Math.min(Math.max(grid.box[3] * 0.9, 300), 600))}px`;
      map.parentNode.style.height = height;
      root.querySelector("aside").style.maxHeight = `calc(${height} + 100px)`;
      root.querySelector(".slots").setAttribute("d", grid.flows.map(([, , x, y]) => `M${x} ${y}h0`).join(""));
      current = null;
      fit();
    }
    for (const [name, elements] of Object.entries(frame.layers)) {
      if (!shown.has(name)) shown.set(name, new Map());
      patch(root.querySelector(`[data-layer=${name}]`), shown.get(name), elements ? elements.split("\n") : []);
    }
    for (const part of root.querySelectorAll("[data-part]")) {
      if (shown.get(part) !== frame[part.dataset.part]) part.innerHTML = frame[part.dataset.part];
      shown.set(part, frame[part.dataset.part]);
    }
    root.querySelector(".slots").style.display = frame.view === "PMUs" ? "none" : "";
    targets = targetsOf(grid, frame);
    point(current);
    root.dataset.revision = frame.revision;
  }

  map.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    drag = { x: event.clientX, y: event.clientY, box, moved: false };
    map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("mousedown", (event) => {
    event.stopPropagation(); // Shift+click would select notebook cells.
    event.preventDefault();
    map.focus({ preventScroll: true, focusVisible: false });
  });
  map.addEventListener("pointermove", (event) => {
    if (!drag) return point(under(event));
    const [dx, dy] = [event.clientX - drag.x, event.clientY - drag.y];
    drag.moved ||= Math.hypot(dx, dy) > 4;
    if (drag.moved) look([drag.box[0] - dx / scale(), drag.box[1] - dy / scale(), box[2], box[3]]);
  });
  map.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) act(under(event), event.shiftKey ? "inspect" : undefined);
    drag = null;
  });
  map.addEventListener("pointercancel", () => (drag = null));
  map.addEventListener("pointerleave", () => point(null));
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // A plain wheel scrolls the notebook.
    event.preventDefault();
    const { x, y } = toMap(event);
    zoom(Math.exp(Math.max(Math.min(event.deltaY, 100), -100) / 300), x, y);
  }, { passive: false });

  const commands = {
    in: () => zoom(1 / 1.4),
    out: () => zoom(1.4),
    fit,
    theme: () => root.classList.toggle("dark"),
    undo: () => model.send({ undo: true }),
  };
  const keys = {
    "+": commands.in, "=": commands.in, "-": commands.out, 0: fit, u: commands.undo, "/": () => search.focus(),
    enter: () => act(current), " ": () => act(current), i: () => act(current, "inspect"), f: () => act(current, "fail"),
    escape: () => act(null),
  };
  map.addEventListener("keydown", (event) => {
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    const command = modified ? event.key === "z" && commands.undo : keys[event.key.toLowerCase()];
    if (ARROWS[event.key]) reveal(current ? towards(targets, current, ARROWS[event.key]) : targets[0]);
    else if (command) command();
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  root.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (button?.name) commands[button.name]();
    else if (button) model.send({ select: button.value });
  });
  search.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.stopPropagation();
    const [wanted, names] = [search.value.trim().toLowerCase(), grid.names.map((name) => name.toLowerCase())];
    const bus = names.includes(wanted) ? names.indexOf(wanted) : names.findIndex((name) => name.includes(wanted));
    if (bus < 0) return (hint.textContent = `No bus is called “${search.value}”.`);
    zoom(Math.min(900 / box[2], 1));
    reveal(targets[bus], grid.box[2] > 900);
    map.focus({ preventScroll: true });
  });

  const followTheme = () => {
    const light = document.body.dataset.jpThemeLight;
    root.classList.toggle("dark", light ? light === "false" : matchMedia("(prefers-color-scheme: dark)").matches);
  };
  const observer = new MutationObserver(followTheme);
  observer.observe(document.body, { attributeFilter: ["data-jp-theme-light"] });
  followTheme();
  model.on("change:frame", draw);
  draw();
  return () => observer.disconnect();
}

export default { initialize: ({ model }) => void model.on("msg:custom", download), render };
