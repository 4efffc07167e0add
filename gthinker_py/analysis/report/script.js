"use strict";
// Labels enter the page only as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const folded = data.labels.map((label) => label.toLowerCase());
const PAGE = 100, SIDE = 400;
const grouped = (number) => number.toLocaleString("en");
const view = { matches: [], marked: new Set(), community: 0, shown: 0, chosen: -1 };

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function density(set) {
  const size = set.members.length;
  return (size > 1 ? set.links / (size * (size - 1)) : 1).toFixed(3);
}

// A whole label means that vertex alone. Anything else means every label that contains it.
function verticesFor(term) {
  const tests = [(_, v) => data.labels[v] === term, (label) => label === term.toLowerCase(), (label) => label.includes(term.toLowerCase())];
  const found = tests.map((test) => folded.flatMap((label, vertex) => (test(label, vertex) ? [vertex] : [])));
  return new Set(found.find((vertices) => vertices.length));
}

function filter() {
  const query = byId("search").value;
  const terms = data.labels.includes(query) ? [query] : query.split(",").map((term) => term.trim()).filter(Boolean);
  const wanted = terms.map(verticesFor);
  view.marked = new Set(wanted.flatMap((vertices) => [...vertices]));
  view.matches = [...data.sets.keys()].filter((index) => {
    const set = data.sets[index];
    return (!view.community || set.community === view.community) && wanted.every((vertices) => set.members.some((v) => vertices.has(v)));
  });
  const narrowed = terms.length > 0 || view.community > 0;
  const all = `${data.sets.length < data.total ? "the largest " : ""}${grouped(data.sets.length)} set${data.sets.length > 1 ? "s" : ""}`;
  const where = view.community ? ` in community ${view.community}` : "";
  byId("status").textContent = narrowed ? `${grouped(view.matches.length)} of ${all} found${where}.` : `Showing ${all}. Choose one to draw it.`;
  byId("clear").hidden = !narrowed;
  byId("sets").tBodies[0].replaceChildren();
  view.shown = 0;
  showMore();
  if (view.matches.length) choose(view.matches.includes(view.chosen) ? view.chosen : view.matches[0]);
}

function showMore() {
  for (const index of view.matches.slice(view.shown, (view.shown += PAGE))) {
    const set = data.sets[index];
    const row = add(byId("sets").tBodies[0], "tr", { "data-index": index, tabindex: 0 });
    for (const value of [index + 1, set.members.length, density(set)]) add(row, "td", {}, value);
    const cell = add(row, "td"), found = set.members.filter((vertex) => view.marked.has(vertex));
    [...found, ...set.members.filter((vertex) => !view.marked.has(vertex))].forEach((vertex, place) => {
      if (place) cell.append(", ");
      if (place < found.length) add(cell, "mark", {}, data.labels[vertex]);
      else cell.append(data.labels[vertex]);
    });
  }
  byId("more").hidden = view.shown >= view.matches.length;
}

function choose(index) {
  view.chosen = index;
  for (const row of byId("sets").tBodies[0].rows) row.classList.toggle("selected", Number(row.dataset.index) === index);
  const set = data.sets[index], size = set.members.length, bytes = atob(set.bits);
  const linked = (u, v) => (bytes.charCodeAt((u * size + v) >> 3) >> (7 - ((u * size + v) & 7))) & 1;
  const names = set.members.map((vertex) => data.labels[vertex]);
  const [share, noun] = data.directed ? [1, "arcs"] : [2, "edges"];
  byId("title").textContent = `Row ${grouped(index + 1)}: ${size} ${size > 1 ? "vertices" : "vertex"}`;
  byId("facts").textContent =
    `${grouped(set.links / share)} ${noun}, ${grouped((size * (size - 1) - set.links) / share)} missing. ` +
    `Density ${density(set)}. Community ${set.community}.`;
  byId("members").replaceChildren();
  for (const name of names) add(byId("members"), "button", { class: "chip vertex" }, name);
  drawNetwork(byId("network"), names, linked);
  drawMatrix(byId("matrix"), names, linked);
}

// The font size that fits `room` per label, and the margin that the longest label then needs.
function lettering(names, room) {
  const font = Math.min(13, room), longest = Math.min(13, Math.max(...names.map((name) => name.length)));
  return [font, font < 4 ? 8 : 0.62 * font * longest + 12];
}

function label(svg, name, font, attributes) {
  if (font < 4) return;
  const letters = [...name], text = letters.length > 13 ? letters.slice(0, 12).join("") + "…" : name;
  add(add(svg, "text", { "font-size": font, dy: "0.35em", ...attributes }, text), "title", {}, name);
}

function drawNetwork(svg, names, linked) {
  const size = names.length, [font, margin] = lettering(names, 750 / size), radius = SIDE / 2 - margin - 4;
  const points = names.map((_, v) => [Math.sin, (angle) => -Math.cos(angle)].map((of) => (radius * of((2 * Math.PI * v) / size)).toFixed(1)));
  const paths = ["", "", ""];
  for (let u = 0; u < size; u++) for (let v = 0; v < u; v++) paths[linked(u, v) + linked(v, u)] += `M${points[u]}L${points[v]}`;
  svg.replaceChildren();
  svg.setAttribute("viewBox", `${-SIDE / 2} ${-SIDE / 2} ${SIDE} ${SIDE}`);
  const width = Math.min(1.6, 30 / size);
  add(svg, "path", { class: "present", d: paths[2], "stroke-width": 0.7 * width, opacity: 0.4 });
  add(svg, "path", { class: "one-way", d: paths[1], "stroke-width": width });
  add(svg, "path", { class: "missing", d: paths[0], "stroke-width": 1.1 * width });
  names.forEach((name, v) => {
    add(add(svg, "circle", { cx: points[v][0], cy: points[v][1], r: Math.min(6.5, 330 / size) }), "title", {}, name);
    const side = 2 * v <= size ? 1 : -1;
    label(svg, name, font, { transform: `rotate(${(360 * v) / size - 90 * side})`, x: side * (radius + 11), "text-anchor": side > 0 ? "start" : "end" });
  });
}

function drawMatrix(svg, names, linked) {
  const size = names.length, [font, margin] = lettering(names, 270 / size), step = (SIDE - margin - 6) / size;
  const cell = (step * (size > 60 ? 1 : 0.9)).toFixed(2), paths = { present: "", missing: "", self: "" };
  for (let u = 0; u < size; u++) {
    for (let v = 0; v < size; v++) {
      const corner = [v, u].map((place) => (margin + place * step).toFixed(2));
      paths[u === v ? "self" : linked(u, v) ? "present" : "missing"] += `M${corner}h${cell}v${cell}h-${cell}z`;
    }
  }
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${SIDE} ${SIDE}`);
  for (const [kind, d] of Object.entries(paths)) add(svg, "path", { class: kind, d });
  names.forEach((name, v) => {
    const middle = margin + (v + 0.45) * step;
    label(svg, name, font, { x: margin - 6, y: middle, "text-anchor": "end" });
    label(svg, name, font, { transform: `translate(${middle} ${margin - 6}) rotate(-90)` });
  });
}

function narrow(query, community) {
  byId("search").value = query;
  view.community = community;
  filter();
  byId("list").scrollIntoView({ block: "nearest" });
}

function activate({ target }) {
  const row = target.closest("tbody tr");
  if (row) {
    choose(Number(row.dataset.index));
    byId("title").scrollIntoView({ block: "nearest" });
  } else if (target.matches(".vertex")) narrow(target.textContent, 0);
  else if (target.dataset.community) narrow("", Number(target.dataset.community));
  else if (target.id === "clear") narrow("", 0);
  else if (target.id === "more") showMore();
}

document.addEventListener("click", activate);
byId("sets").addEventListener("keydown", (event) => event.key === "Enter" && activate(event));
byId("search").addEventListener("input", filter);
filter();
