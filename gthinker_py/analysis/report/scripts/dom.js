// The page's data, and small helpers. Users' text enters the page only as text nodes.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const grouped = (number) => number.toLocaleString("en");
const counted = (number, one, many = `${one}s`) => `${grouped(number)} ${number === 1 ? one : many}`;
const rounded = (number) => String(Number(number.toPrecision(4)));
const upTo = (count) => [...Array(count).keys()];
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const LINK = data.directed ? "arc" : "edge";
const GREY = "#9aa9b0";
const COLORS = "#22708f #e08a2e #4f9d69 #b5527d #7a6bbd #3fa9b8 #c2a72b #a8603c #5b86d6 #8aa63e #d9706a".split(" ");

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

// Empty a part of the chosen row's card, which is shown only if there is something to put in it.
function emptied(id, isShown) {
  const list = byId(id);
  list.replaceChildren();
  list.closest(".part").hidden = !isShown;
  return list;
}

async function download() {
  const packed = new Blob([bytesOf(byId("table").textContent)]);
  const text = await new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).blob();
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: "vertices.csv" }).click();
}
