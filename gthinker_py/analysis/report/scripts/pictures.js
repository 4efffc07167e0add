// The picture of the chosen row: which one it is, how large, and its tooltip.
const PICTURES = { network: drawNetwork, matrix: drawMatrix, items: drawItems, times: drawTimeLine };
const MOST_IN_A_NETWORK = 40; // past that, its edges are a blur
const LEAST_SCALE = 10 / FONT; // at which a picture opens, so that its names can be read

class Picture {
  constructor() {
    Object.assign(this, { frame: byId("frame"), viewer: byId("viewer"), drawn: null, scale: 1 });
    byId("larger").onclick = () => this.zoomBy(1.5);
    byId("smaller").onclick = () => this.zoomBy(1 / 1.5);
    byId("fit").onclick = () => this.zoomBy(this.fittingScale / this.scale);
    byId("enlarge").onclick = () => this.enlarge(!this.isEnlarged);
    document.addEventListener("keydown", ({ key }) => key === "Escape" && this.isEnlarged && this.enlarge(false));
    this.frame.onpointermove = (event) => this.point(event);
    this.frame.onpointerleave = () => this.tell("");
  }

  get isEnlarged() {
    return this.viewer.classList.contains("enlarged");
  }

  get fittingScale() {
    const [, , width, height] = this.drawn.box;
    const tallest = this.isEnlarged
      ? this.frame.offsetHeight
      : Number.parseFloat(getComputedStyle(this.frame).maxHeight);
    return Math.min((this.frame.offsetWidth - 2) / width, (tallest - 2) / height);
  }

  // Without a wish, it is the picture that suits the row.
  show(row, marked, wish) {
    const suited = data.rings && itemsOf(row).length ? "items" : row.size > MOST_IN_A_NETWORK ? "matrix" : "network";
    const tabs = [...document.querySelectorAll("[data-picture]")];
    const name = tabs.some((tab) => tab.dataset.picture === wish) ? wish : suited;
    for (const tab of tabs) tab.setAttribute("aria-pressed", tab.dataset.picture === name);
    this.again = () => this.show(row, marked, wish);
    this.svg = this.frame.firstElementChild;
    this.svg.id = this.viewer.dataset.shown = name;
    this.svg.replaceChildren();
    this.drawn = PICTURES[name](this.svg, row, marked, this.frame.offsetWidth - 2);
    this.svg.setAttribute("viewBox", this.drawn.box.join(" "));
    this.resize(Math.max(LEAST_SCALE, Math.min(this.isEnlarged ? 2 : 1, this.fittingScale)));
    const centred = name === "network" ? 0.5 : 0;
    this.frame.scrollTo(
      centred * (this.frame.scrollWidth - this.frame.clientWidth),
      centred * (this.frame.scrollHeight - this.frame.clientHeight),
    );
  }

  resize(scale) {
    this.scale = scale;
    this.svg.style.width = `${this.drawn.box[2] * scale}px`;
    const isCut = scale > 1.01 * this.fittingScale;
    byId("note").textContent = `${this.drawn.note}${isCut ? " The picture scrolls, and Fit shrinks it." : ""}`;
  }

  // The middle of the view stays where it is.
  zoomBy(factor) {
    const { frame } = this;
    const x = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    const y = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
    this.resize(Math.min(8, Math.max(Math.min(0.5, this.fittingScale), this.scale * factor)));
    frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
  }

  enlarge(isWanted) {
    this.viewer.classList.toggle("enlarged", isWanted);
    byId("enlarge").textContent = isWanted ? "Close" : "Enlarge";
    this.again();
  }

  point({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    this.tell(this.drawn.tipAt?.(x, y) ?? "");
    const tip = byId("cell");
    tip.style.left = `${Math.max(0, Math.min(clientX + 12, innerWidth - tip.offsetWidth - 20))}px`;
    tip.style.top = `${clientY + 18}px`;
  }

  tell(text) {
    Object.assign(byId("cell"), { textContent: text, hidden: !text });
  }
}
