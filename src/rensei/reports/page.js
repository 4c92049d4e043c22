// Draws the figures that page.py stored in the page, and keeps those over time in step.
"use strict";

const BLANK = 65535;
const CONFIG = {
  responsive: true,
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
const view = { range: null, daily: true };

const isLong = () =>
  zoom.long !== null && (!view.range || milliseconds(view.range[1]) - milliseconds(view.range[0]) > zoom.long);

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

function draw(plot) {
  const { data, layout } = plot.figures[plot.menu?.selectedIndex ?? 0];
  // Keep what the reader chose in the legend.
  plot.drawn?.forEach((trace, index) => (trace.visible = plot.place.data[index].visible));
  plot.drawn = data;
  const own = structuredClone(layout);
  if (plot.linked) {
    if (view.range) own.xaxis.range = [...view.range];
    plot.showZoom();
  }
  const shown = data.map(plot.linked ? inView : (trace) => without(plot.hidden, trace));
  const buttons = layout.scene ? { modeBarButtons: [["pan3d", "tableRotation", "toImage"]] } : {};
  return Plotly.react(plot.place, shown, own, { ...CONFIG, ...buttons });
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
  return () => {
    label.style.display = isLong() ? "" : "none";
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

async function start() {
  for (const [index, figure] of document.querySelectorAll("figure").entries()) {
    const plot = plots[index];
    plot.place = figure.querySelector(".plot");
    plot.menu = figure.querySelector("select");
    plot.menu?.addEventListener("change", () => draw(plot));
    if (plot.linked) plot.showZoom = addZoom(figure.querySelector(".bar"));
    if (plot.figures[0].storeys) addStoreys(figure, plot);
  }
  for (const plot of plots) {
    await draw(plot);
    if (plot.linked) plot.place.on("plotly_relayout", (change) => follow(plot.place, change));
  }
}

window.drawn = start();
