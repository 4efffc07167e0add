// A long list is one stop of the Tab key, and the arrow keys move within it.
const STEPS = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1, Home: -Infinity, End: Infinity };
const stopsIn = (list) => [...list.querySelectorAll(list.matches("tbody") ? "tr" : "button")];

function offerStop(list, wish) {
  const stops = stopsIn(list);
  for (const stop of stops) stop.tabIndex = stop === (wish ?? stops[0]) ? 0 : -1;
}

function offerStops() {
  for (const list of document.querySelectorAll(".roving:not(tbody)")) offerStop(list, null);
}

function moveWithin(event) {
  const list = event.target.closest(".roving");
  if (!list || !(event.key in STEPS) || event.altKey || event.metaKey) return;
  event.preventDefault();
  const stops = stopsIn(list);
  const next = stops[Math.max(0, Math.min(stops.length - 1, stops.indexOf(event.target) + STEPS[event.key]))];
  offerStop(list, next);
  next.focus();
}

function onEnter(element, action) {
  element.addEventListener("keydown", (event) => event.key === "Enter" && action(event));
}

document.addEventListener("keydown", moveWithin);
