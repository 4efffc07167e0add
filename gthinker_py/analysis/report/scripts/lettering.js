// Names in pictures. A picture makes room for them, and cuts only those that are very long.
const FONT = 12;
const LONGEST_NAME = 32;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `700 ${FONT}px ${getComputedStyle(document.body).fontFamily}`;

function commonStart(letters, others = []) {
  const place = letters.findIndex((letter, index) => letter !== others[index]);
  return place < 0 ? letters.length : place;
}

// A long name keeps its start, and the place at which it first differs from the most similar one.
function shortened(names) {
  const sorted = [...new Set(names)].sort();
  const letters = sorted.map((name) => [...name]);
  const short = new Map();
  letters.forEach((own, place) => {
    const same = Math.max(commonStart(own, letters[place - 1]), commonStart(own, letters[place + 1]));
    const isEarly = same < LONGEST_NAME - 4;
    const [from, end] = isEarly ? [8, LONGEST_NAME - 1] : [same - 8, same + LONGEST_NAME - 18];
    const cut = [...own.slice(0, 8), isEarly ? "" : "…", ...own.slice(from, end), end < own.length ? "…" : ""];
    short.set(sorted[place], own.length > LONGEST_NAME ? cut.join("") : sorted[place]);
  });
  return names.map((name) => short.get(name));
}

const widest = (texts) => texts.reduce((most, text) => Math.max(most, ruler.measureText(text).width), 0);

function addText(parent, text, whole, placing) {
  const shape = add(parent, "text", { "font-size": FONT, dy: "0.35em", ...placing }, text);
  add(shape, "title", {}, whole);
  return shape;
}

// The names of a row's vertices, by their places.
class Lettering {
  constructor(row, marked) {
    Object.assign(this, { row, marked, texts: shortened(row.vertices.map(nameOf)) });
  }

  width(places) {
    return widest(places.map((place) => this.texts[place]));
  }

  write(parent, place, placing) {
    const vertex = this.row.vertices[place];
    const shape = addText(parent, this.texts[place], aboutVertex(vertex), placing);
    shape.classList.toggle("marked", this.marked.has(vertex));
    shape.classList.toggle("outer", place >= this.row.core && place < this.row.size);
  }
}

// The places of the fringe that there is room for: those that were searched for, and then the most linked.
function shownFringe(row, marked, room) {
  const isMarked = (place) => marked.has(row.vertices[place]);
  const places = upTo(row.vertices.length).slice(row.size);
  return places
    .sort((a, b) => isMarked(b) - isMarked(a))
    .slice(0, room)
    .sort((a, b) => a - b);
}
