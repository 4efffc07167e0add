// The page of overlapping sets. Past the largest, it holds each vertex's largest set and some of each community's.
const kind = {
  figures: (row) => [data.rows[row.index] + 1, row.size, row.density],
  title: (row) => `Row ${grouped(data.rows[row.index] + 1)}: ${counted(row.size, "vertex", "vertices")}`,

  find(wanted, { community, marked }) {
    if (!wanted.length && !community) {
      const largest = data.listed < data.total ? "the largest " : "";
      return [rows.slice(0, data.listed), `Showing ${largest}${counted(data.listed, "set")}. Choose one to draw it.`];
    }
    const inCommunity = (row) => !community || data.communities[row.index] === community;
    const matches = rows.filter((row) => inCommunity(row) && wanted.every((vertices) => row.vertices.some((v) => vertices.has(v))));
    const [vertex] = marked, held = matches.length;
    const part = (total) => (held < total ? `, of which this page holds ${grouped(held)}.` : ".");
    if (!wanted.length) {
      const total = data.communitySets[community - 1];
      return [matches, `Community ${community} has ${counted(total, "set")}${part(total)}`];
    }
    if (wanted.some((vertices) => !vertices.size)) return [matches, "No set has such a vertex."];
    if (marked.size === 1 && !community) {
      return [matches, `${data.labels[vertex]} is in ${counted(data.holders[vertex], "set")}${part(data.holders[vertex])}`];
    }
    const among = rows.length < data.total ? `the ${grouped(rows.length)} sets on this page` : counted(data.total, "set");
    return [matches, `${grouped(held)} of ${among} found${community ? ` in community ${community}` : ""}.`];
  },

  show(row, { marked }) {
    if (!row) return;
    byId("facts").textContent = `${row.facts} Community ${data.communities[row.index]}.`;
    drawNetwork(byId("network"), row, marked);
    drawMatrix(byId("matrix"), row, marked);
  },
};
