// The sets or groups that the page holds. Labels enter the page only as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const grouped = (number) => number.toLocaleString("en");
const counted = (number, one, many = one + "s") => `${grouped(number)} ${number === 1 ? one : many}`;
const LINK = data.directed ? "arc" : "edge";

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

const bytes = atob(data.bits);

// Its `vertices` are its members and then its fringe. Methods take places in that list.
class Row {
  constructor(index, start, firstBit) {
    Object.assign(this, { index, firstBit, size: data.sizes[index] });
    this.vertices = data.vertices.slice(start, start + data.widths[index]);
  }

  get members() {
    return this.vertices.slice(0, this.size);
  }

  linked(member, place) {
    const bit = this.firstBit + member * this.vertices.length + place;
    return (bytes.charCodeAt(Math.floor(bit / 8)) >> (7 - (bit % 8))) & 1;
  }

  linksTo(place) {
    let links = 0;
    for (let member = 0; member < this.size; member++) links += this.linked(member, place);
    return links;
  }

  get arcs() {
    return (this.knownArcs ??= this.members.reduce((sum, _, place) => sum + this.linksTo(place), 0));
  }

  get density() {
    return (this.size > 1 ? this.arcs / (this.size * (this.size - 1)) : 1).toFixed(3);
  }

  get facts() {
    const each = data.directed ? 1 : 2, missing = this.size * (this.size - 1) - this.arcs;
    return `${counted(this.arcs / each, LINK)}, ${grouped(missing / each)} missing. Density ${this.density}.`;
  }
}

const rows = [];
for (let index = 0, start = 0, bit = 0; index < data.sizes.length; index++) {
  rows.push(new Row(index, start, bit));
  start += data.widths[index];
  bit += data.sizes[index] * data.widths[index];
}

// A search box drops line breaks.
const typed = data.labels.map((label) => label.replace(/[\r\n]/g, ""));
const folded = typed.map((label) => label.toLowerCase());

// A whole label means that vertex alone. Anything else means every label that contains it.
function verticesFor(term) {
  const lower = term.toLowerCase(), found = new Set();
  for (const test of [(v) => typed[v] === term, (v) => folded[v] === lower, (v) => folded[v].includes(lower)]) {
    for (let vertex = 0; vertex < typed.length; vertex++) if (test(vertex)) found.add(vertex);
    if (found.size) break;
  }
  return found;
}

function parseQuery(query) {
  const terms = typed.includes(query) ? [query] : query.split(",").map((term) => term.trim());
  return terms.filter(Boolean).map(verticesFor);
}
