// Draws the figures that page.py stored in the page, and keeps those over time in step.
"use strict";

const BLANK = 65535;
const NARROW = 820; // px, below which a legend goes under its plot
const CONFIG = {
  displaylogo: false,
  showTips: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { filename: "plot", scale: 2 },
};

const stored = (id) => JSON.parse(document.getElementById(id).textContent);
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
// As text, since plotly would read a number in the reader's time zone. Such dates sort as text.
const date = (ms) => new Date(ms).toISOString().slice(0, -1).replace("T", " ");
const milliseconds = (text) => Date.parse(`${text.replace(" ", "T")}Z`);

function decode({ dates, numbers, steps, first, power }) {
  if (dates) return Array.from(new Float64Array(bytes(dates)), date);
  if (numbers) return Array.from(new Float64Array(bytes(numbers)));
  const scale = power < 0 ? (count) => count / 10 ** -power : (count) => count * 10 ** power;
  return Array.from(new Uint16Array(bytes(steps)), (n) => (n === BLANK ? null : scale(first + n)));
}

const arrays = stored("arrays").map(decode);
const { plots, zoom } = JSON.parse(document.getElementById("content").textContent, (_, item) =>
  item?.array === undefined ? item : arrays[item.array],
);
// A menu's later choices are stored as their changes to the first, in which null removes an entry.
const changed = (first, changes) =>
  Object.fromEntries(Object.entries({ ...first, ...changes }).filter(([, value]) => value !== null));
for (const { figures } of plots) {
  const [first] = figures;
  figures.slice(1).forEach(({ data, layout, paint }, index) => {
    const traces = data?.map(({ like, ...trace }) => changed(first.data[like], trace));
    figures[index + 1] = { data: traces ?? first.data, layout: changed(first.layout, layout), paint };
  });
}
const view = { range: null, daily: true };

const isLong = () => !view.range || milliseconds(view.range[1]) - milliseconds(view.range[0]) > zoom.long;

// Only the part in view, so that the other axis and the colours fit it.
function inView({ daily, ...whole }) {
  const trace = view.daily && isLong() ? { ...whole, ...daily } : whole;
  if (!view.range) return trace;
  const [first, last] = view.range.map((edge) => trace.x.findLastIndex((x) => x < edge));
  const cut = (values) => values.slice(Math.max(0, first), last + 2);
  return { ...trace, x: cut(trace.x), ...(trace.z ? { z: trace.z.map(cut) } : { y: cut(trace.y) }) };
}

// A building's trace without the hidden rooms. `rooms` has the room of each triangle or point.
function without(hidden, { rooms, ...trace }) {
  const keys = !rooms ? [] : trace.i ? ["i", "j", "k"] : ["x", "y", "z"];
  for (const key of keys) trace[key] = trace[key].filter((_, index) => !hidden.has(rooms[index]));
  // Given no triangles, plotly would make its own.
  return trace.i?.length === 0 ? { ...trace, i: [0], j: [0], k: [0] } : trace;
}

// A building's traces in the colours of a figure. `owners` has the room of each corner. The faces
// of rooms with no figure are faint, and come after all other traces.
function painted(data, hidden, { values, labels }) {
  const rooms = [...values.keys()];
  const only = (isKnown) => new Set([...hidden, ...rooms.filter((room) => (values[room] !== null) !== isKnown)]);
  const lowest = Math.min(...values.filter((value) => value !== null));
  const coloured = data.map(({ color, ...trace }) => {
    if (!trace.owners) return without(hidden, { ...trace, color });
    const intensity = trace.owners.map((room) => values[room] ?? lowest);
    const text = trace.text.map((label, corner) => `${label}<br>${labels[trace.owners[corner]]}`);
    return without(only(true), { ...trace, intensity, text, coloraxis: "coloraxis" });
  });
  const faint = { color: "#c5cdd5", opacity: 0.2, showlegend: false, hoverinfo: "skip" };
  const rest = data.filter((trace) => trace.owners).map((trace) => without(only(false), { ...trace, ...faint }));
  return [...coloured, ...rest];
}

// The layout at a width. Plotly's own resizing forgets a plot's height.
function fitted(layout, data, width) {
  const own = { ...structuredClone(layout), width };
  if (width >= NARROW || own.scene) return own;
  own.margin.r = 16;
  if (own.xaxis.nticks) own.xaxis.nticks = 7;
  const names = data.filter((trace) => trace.name && trace.showlegend !== false).map((trace) => trace.name);
  if (!own.showlegend || !names.length) return own;
  const entry = 50 + 6.5 * Math.max(...names.map((name) => name.length));
  const rows = Math.ceil(names.length / Math.max(1, Math.floor((width - 120) / entry)));
  // Plotly scrolls a legend that takes more than half of the height.
  own.height = Math.max(own.height + 20 * rows, 40 * rows + 30);
  Object.assign(own.legend, { orientation: "h", xref: "container", x: 0, yref: "container", y: 0, yanchor: "bottom" });
  return own;
}

function draw(plot) {
  const { data, layout, paint } = plot.figures[plot.menu?.selectedIndex ?? 0];
  // Keep what the reader chose in the legend.
  plot.drawn?.forEach((trace, index) => (trace.visible = plot.place.data[index].visible));
  plot.drawn = data;
  const own = fitted(layout, data, (plot.width = plot.place.parentElement.clientWidth));
  let shown = data;
  if (plot.linked) {
    const mayBeDaily = data.some((trace) => trace.daily) && isLong();
    if (mayBeDaily && view.daily) own.xaxis.hoverformat = zoom.dailyFormat;
    if (view.range) own.xaxis.range = [...view.range];
    plot.showZoom(mayBeDaily);
    shown = data.map(inView);
  } else if (paint) {
    own.coloraxis = paint.axis;
    shown = painted(data, plot.hidden, paint);
  } else if (layout.scene) {
    shown = data.map((trace) => without(plot.hidden, trace));
  }
  const buttons = layout.scene ? { modeBarButtons: [["pan3d", "tableRotation", "toImage"]] } : {};
  return Plotly.react(plot.place, shown, own, { ...CONFIG, ...buttons });
}

// Draws a menu's choice, and the same in the menus beside it that offer the same choices.
function choose({ menu }) {
  for (const plot of plots) {
    if (plot.menu?.innerHTML !== menu.innerHTML || plot.menu.closest("section") !== menu.closest("section")) continue;
    plot.menu.selectedIndex = menu.selectedIndex;
    draw(plot);
  }
}

function show(changes) {
  Object.assign(view, changes);
  plots.filter((plot) => plot.linked).forEach(draw);
}

function add(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Returns a function that brings the controls up to date.
function addZoom(bar) {
  const controls = add(bar, "div", { className: "zoom" });
  add(controls, "label", { className: "hint", textContent: "Drag to zoom" });
  const label = add(controls, "label", {});
  const box = add(label, "input", { type: "checkbox", onchange: () => show({ daily: box.checked }) });
  label.append("Daily means");
  const buttons = Object.entries({ "Whole run": null, ...zoom.weeks }).map(([textContent, range]) => [
    add(controls, "button", { textContent, onclick: () => show({ range }) }),
    range,
  ]);
  return (mayBeDaily) => {
    label.style.display = mayBeDaily ? "" : "none";
    box.checked = view.daily;
    for (const [button, range] of buttons) button.setAttribute("aria-pressed", range === view.range);
  };
}

// A row of check boxes for each storey of a building: one for the storey, and one for each room.
function addStoreys(figure, plot) {
  plot.hidden = new Set();
  const panel = add(figure, "div", { className: "storeys" });
  const addBox = (row, name, onchange) => {
    const label = add(row, "label", {});
    const box = add(label, "input", { type: "checkbox", checked: true, onchange });
    label.append(name);
    return box;
  };
  for (const { name, rooms } of plot.figures[0].storeys) {
    const row = add(panel, "div", {});
    const update = () => {
      rooms.forEach(({ index }, at) => plot.hidden[boxes[at].checked ? "delete" : "add"](index));
      all.checked = boxes.some((box) => box.checked);
      draw(plot);
    };
    const all = addBox(row, name, () => {
      for (const box of boxes) box.checked = all.checked;
      update();
    });
    const boxes = rooms.map((room) => addBox(row, room.name, update));
  }
}

function follow(place, change) {
  if (change["xaxis.autorange"]) show({ range: null });
  else if ("xaxis.range[0]" in change || "xaxis.range[1]" in change || "xaxis.range" in change) {
    const whole = (edge) => (typeof edge === "string" ? edge + "0000-01-01 00:00:00.000".slice(edge.length) : edge);
    show({ range: place.layout.xaxis.range.map(whole) });
  }
}

// A click on a heading sorts the rows: numbers from the highest, and at a second click the other way.
function addSorting(table) {
  const [head, ...rows] = table.rows;
  const total = table.parentElement.classList.contains("totals") ? [rows.pop()] : [];
  for (const cell of head.cells) {
    cell.onclick = () => {
      const isNumber = cell.classList.contains("number");
      const rises = cell.ariaSort ? cell.ariaSort === "descending" : !isNumber;
      const words = (row) => row.cells[cell.cellIndex].textContent;
      const value = (row) => parseFloat(words(row).replaceAll(",", "").replace("−", "-"));
      const order = (a, b) => (isNumber ? value(a) - value(b) : words(a).localeCompare(words(b), "en", { numeric: true }));
      const isBlank = (row) => isNumber && Number.isNaN(value(row));
      rows.sort((a, b) => isBlank(a) - isBlank(b) || (rises ? order(a, b) : order(b, a)));
      for (const other of head.cells) other.ariaSort = null;
      cell.ariaSort = rises ? "ascending" : "descending";
      head.after(...rows, ...total);
    };
  }
}

function refit() {
  for (const plot of plots) if (plot.width !== plot.place.parentElement.clientWidth) draw(plot);
}

async function start() {
  document.querySelectorAll(".table:not(.whole) table").forEach(addSorting);
  for (const [index, figure] of document.querySelectorAll("figure").entries()) {
    const plot = plots[index];
    plot.place = figure.querySelector(".plot");
    plot.menu = figure.querySelector("select");
    plot.menu?.addEventListener("change", () => choose(plot));
    if (plot.linked) plot.showZoom = addZoom(figure.querySelector(".bar"));
    if (plot.figures[0].storeys) addStoreys(figure, plot);
  }
  for (const plot of plots) {
    await draw(plot);
    if (plot.linked) plot.place.on("plotly_relayout", (change) => follow(plot.place, change));
  }
  let waiting;
  new ResizeObserver(() => {
    clearTimeout(waiting);
    waiting = setTimeout(refit, 100);
  }).observe(document.body);
}

window.drawn = start();
