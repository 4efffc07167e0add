// The sets, groups or modules that the page holds.
const bits = bytesOf(data.bits);
const weights = data.weights ? new DataView(bytesOf(data.weights).buffer) : null;

// Its `vertices` are its members and then its fringe. Methods take places in that list.
class Row {
  constructor(index, start, firstBit) {
    Object.assign(this, { index, firstBit, size: data.sizes[index], number: data.numbers?.[index] ?? index + 1 });
    this.vertices = data.vertices.slice(start, start + data.widths[index]);
    this.core = data.cores?.[index] ?? this.size; // the first so many members
  }

  get members() {
    return this.vertices.slice(0, this.size);
  }

  linked(member, place) {
    const bit = this.firstBit + member * this.vertices.length + place;
    return (bits[Math.floor(bit / 8)] >> (7 - (bit % 8))) & 1;
  }

  linksTo(place) {
    let links = 0;
    for (let member = 0; member < this.size; member++) links += this.linked(member, place);
    return links;
  }

  get arcs() {
    this.knownArcs ??= this.members.reduce((sum, _, place) => sum + this.linksTo(place), 0);
    return this.knownArcs;
  }

  get density() {
    return this.size > 1 ? this.arcs / (this.size * (this.size - 1)) : 1;
  }

  get facts() {
    const each = data.directed ? 1 : 2;
    const missing = this.size * (this.size - 1) - this.arcs;
    return `${counted(this.arcs / each, LINK)}, ${grouped(missing / each)} missing. Density ${this.density.toFixed(3)}.`;
  }

  // A function from two members to their weight, which is NaN if there is none. The page has one for each link in turn.
  weigher() {
    if (!weights) return () => Number.NaN;
    const cells = new Float32Array(this.size * this.size).fill(Number.NaN);
    let link = data.firstWeights[this.index];
    for (let cell = 0; cell < cells.length; cell++) {
      if (this.linked(Math.floor(cell / this.size), cell % this.size))
        cells[cell] = weights.getFloat32(4 * link++, true);
    }
    return (member, other) => cells[member * this.size + other];
  }
}

// 0 to 3, by the quartiles of all weights on the page. Without a weight it is 2.
const strengthOf = (weight) => (Number.isNaN(weight) ? 2 : data.quartiles.filter((limit) => weight > limit).length);

const rows = [];
for (let index = 0, start = 0, bit = 0; index < data.sizes.length; index++) {
  rows.push(new Row(index, start, bit));
  start += data.widths[index];
  bit += data.sizes[index] * data.widths[index];
}
const rowByNumber = new Map(rows.map((row) => [row.number, row]));
