// The page of modules. Each row lists its core first.
const kind = {
  figures: (row) => [row.index + 1, data.scores[row.index].toFixed(3), row.size, data.cores[row.index]],
  title: (row) => `Module ${row.index + 1}: ${counted(row.size, "vertex", "vertices")}`,

  find(wanted, { marked }) {
    if (!wanted.length) return [rows, "Choose a module to draw it."];
    const matches = rows.filter((row) => wanted.every((vertices) => row.vertices.some((v) => vertices.has(v))));
    const here = rows.length < data.total ? " on this page" : "";
    if (wanted.some((vertices) => !vertices.size)) return [matches, `No module${here} has such a vertex.`];
    const found = `${counted(matches.length, "module")}${here}`;
    return [matches, marked.size === 1 ? `${data.labels[[...marked][0]]} is in ${found}.` : `Found ${found}.`];
  },

  show(row, { marked }) {
    if (!row) return;
    const core = data.cores[row.index], rest = core < row.size ? `The first ${core} members are` : "All members are";
    byId("facts").textContent = `Score ${data.scores[row.index].toFixed(3)}. ${row.facts} ${rest} its core.`;
    for (const member of [...byId("members").children].slice(core)) member.classList.add("fringe");
    drawNetwork(byId("network"), row, marked);
    drawMatrix(byId("matrix"), row, marked);
  },
};
