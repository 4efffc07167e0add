// From what is typed to vertices, and to a sentence about each term.
const typed = data.labels.map((label) => label.replace(/[\r\n]/g, "")); // a search box drops line breaks
const folded = typed.map((label) => label.toLowerCase());
const vertexByLabel = new Map(typed.map((label, vertex) => [label, vertex]));
const IN_NO_ROW = `in no ${data.noun}${data.isPart ? " of this result" : ""}`;

function verticesWhere(test) {
  const found = new Set();
  for (let vertex = 0; vertex < typed.length; vertex++) if (test(vertex)) found.add(vertex);
  return found;
}

// A whole label means that vertex alone. Next come a label in another case, a value of an attribute, and part of a name.
function termOf(text) {
  const lower = text.toLowerCase();
  const ways = {
    label: () => new Set(vertexByLabel.has(text) ? [vertexByLabel.get(text)] : []),
    case: () => verticesWhere((vertex) => folded[vertex] === lower),
    value: () => verticesWith(text),
    part: () =>
      verticesWhere((v) => folded[v].includes(lower) || (styling.name && nameOf(v).toLowerCase().includes(lower))),
  };
  for (const [way, find] of Object.entries(ways)) {
    const vertices = find();
    if (vertices.size) return { text, way, vertices };
  }
  return { text, way: null, vertices: new Set() };
}

// Commas separate terms, unless all of it is one label or value. So do spaces in a pasted list of labels.
function parseQuery(query) {
  const isWhole = vertexByLabel.has(query) || (query.includes(",") && verticesWith(query).size > 0);
  const texts = isWhole ? [query] : query.split(",").map((text) => text.trim());
  return texts.filter(Boolean).flatMap((text) => {
    const term = termOf(text);
    const words = text.split(/\s+/);
    return !term.way && words.some((word) => vertexByLabel.has(word)) ? words.map(termOf) : [term];
  });
}

function sentenceAbout({ text, way, vertices }, kind) {
  const [first] = vertices;
  if (way === "label") return kind.whereabouts(first);
  const unknown = data.hasAllLabels
    ? `No vertex is called “${text}”`
    : `No vertex in a ${data.noun} is called “${text}”`;
  if (!way) return `${unknown}.`;
  const start = way === "value" ? `“${text}” matches` : `${unknown}, but that matches`;
  if (vertices.size === 1) return `${start} ${data.labels[first]}. ${kind.whereabouts(first)}`;
  const held = [...vertices].filter(kind.isMember).length;
  return `${start} ${grouped(vertices.size)} vertices, with ${grouped(held)} in a ${data.noun}.`;
}

// For a page on which a vertex may be in several rows.
function heldBy(vertex) {
  const total = data.holders[vertex];
  const here = rows.filter((row) => row.members.includes(vertex)).length;
  const part = here < total ? `, of which this page holds ${here ? grouped(here) : "none"}` : "";
  return `${data.labels[vertex]} is ${total ? `in ${counted(total, data.noun)}` : IN_NO_ROW}${part}.`;
}

// The rows that hold a vertex of each term, and a sentence if there are several terms.
function holdingAll(among, terms) {
  const matches = among.filter((row) =>
    terms.every((term) => row.vertices.some((vertex) => term.vertices.has(vertex))),
  );
  const here = rows.length < data.total ? " on this page" : "";
  return [matches, terms.length > 1 ? `Together they are in ${counted(matches.length, data.noun)}${here}.` : ""];
}
