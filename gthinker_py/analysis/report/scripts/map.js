// The map of all groups or modules, on a canvas, since tens of thousands of SVG shapes would be slow.
const MOST_LINES = 1500,
  MOST_BANDS = 150,
  MOST_ZOOM = 200;
const [firsts, seconds, edgeCounts] = data.links ?? [],
  unproven = new Set(data.unproven);

// That of its region, or of its most frequent value.
function colorOfRow(group) {
  if (styling.color) return colorOfCode(sharesIn(rows[group], styling.color)[0][0]);
  return data.regions[group] < 0 ? GREY : COLORS[data.regions[group] % COLORS.length];
}

// For each region, the group in its middle, and how far its last ring reaches.
function reachesOfRegions() {
  const reaches = new Map();
  data.regions.forEach((region, group) => {
    if (!reaches.has(region) || data.sizes[group] > data.sizes[reaches.get(region)[0]]) reaches.set(region, [group, 0]);
  });
  data.regions.forEach((region, group) => {
    const [middle, reach] = reaches.get(region);
    const own = Math.hypot(data.x[group] - data.x[middle], data.y[group] - data.y[middle]) + data.radii[group];
    reaches.set(region, [middle, Math.max(reach, own)]);
  });
  return reaches;
}

// The strongest links between regions, each from the group in the middle of one to that of the other.
function linksOfRegions(reaches) {
  const sums = new Map();
  firsts.forEach((first, link) => {
    const [one, other] = [first, seconds[link]].map((group) => reaches.get(data.regions[group])[0]);
    const key = Math.min(one, other) * rows.length + Math.max(one, other);
    if (one !== other) sums.set(key, (sums.get(key) ?? 0) + edgeCounts[link]);
  });
  const strongest = [...sums].sort((a, b) => b[1] - a[1]).slice(0, MOST_BANDS);
  return strongest.map(([key, edges]) => [Math.floor(key / rows.length), key % rows.length, edges]);
}

class RowMap {
  constructor(canvas, onChoice) {
    const reach = (values, sign) =>
      values.reduce((most, value, group) => Math.max(most, sign * value + data.radii[group]), -Infinity);
    const [left, right, top, bottom] = [-reach(data.x, -1), reach(data.x, 1), -reach(data.y, -1), reach(data.y, 1)];
    Object.assign(this, {
      canvas,
      onChoice,
      zoom: 1,
      chosen: -1,
      matching: null,
      extent: [right - left, bottom - top],
    });
    this.middle = [(left + right) / 2, (top + bottom) / 2];
    this.center = [...this.middle];
    this.largest = data.radii.reduce((most, radius) => Math.max(most, radius));
    this.reaches = reachesOfRegions();
    this.bands = data.ringed ? linksOfRegions(this.reaches) : [];
    this.listen();
  }

  get scale() {
    const { clientWidth, clientHeight } = this.canvas;
    const [width, height] = [clientWidth, clientHeight].map((pixels) => Math.max(1, pixels - 24));
    return this.zoom * Math.min(width / this.extent[0], height / this.extent[1], 60 / this.largest);
  }

  // A function from a group to its centre and radius in pixels.
  projection() {
    const { scale, center } = this,
      [x, y] = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
    return (group) => [
      x + (data.x[group] - center[0]) * scale,
      y + (data.y[group] - center[1]) * scale,
      data.radii[group] * scale,
    ];
  }

  isInView(group) {
    const [x, y] = this.projection()(group);
    return x >= 0 && y >= 0 && x <= this.canvas.clientWidth && y <= this.canvas.clientHeight;
  }

  // A drag stops before the last disc leaves the view.
  panBy(steps) {
    const [before, { scale }] = [this.center, this];
    const isAnyInView = () => {
      const project = this.projection();
      return rows.some((_, group) => {
        const [x, y, radius] = project(group);
        return (
          Math.hypot(Math.max(0, -x, x - this.canvas.clientWidth), Math.max(0, -y, y - this.canvas.clientHeight)) <=
          radius / 2
        );
      });
    };
    const wasAnyInView = isAnyInView();
    this.center = before.map((value, axis) => value - steps[axis] / scale);
    if (wasAnyInView && !isAnyInView()) this.center = before;
    this.redraw();
  }

  show(chosen, matching) {
    if (chosen >= 0 && chosen !== this.chosen && this.zoom > 1 && !this.isInView(chosen))
      this.center = [data.x[chosen], data.y[chosen]];
    Object.assign(this, { chosen, matching });
    this.redraw();
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  draw() {
    const { canvas, chosen, matching } = this,
      { clientWidth: width, clientHeight: height } = canvas;
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d"),
      discs = data.sizes.map((_, group) => group).map(this.projection());
    const inView = discs.map(
      ([x, y, radius]) => x > -radius && y > -radius && x < width + radius && y < height + radius,
    );
    pen.scale(devicePixelRatio, devicePixelRatio);
    const thickness = (edges) => 0.5 + Math.min(5, 0.5 * this.largest * this.scale) * Math.sqrt(edges / edgeCounts[0]);
    const line = (one, other, lineWidth) => {
      pen.lineWidth = lineWidth;
      pen.beginPath();
      pen.moveTo(discs[one][0], discs[one][1]);
      pen.lineTo(discs[other][0], discs[other][1]);
      pen.stroke();
    };
    const circle = (x, y, radius) => {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    };

    const lines = [],
      banded = data.ringed && this.zoom < 2;
    for (let link = 0; !banded && link < firsts.length && lines.length < MOST_LINES; link++) {
      if (inView[firsts[link]] && inView[seconds[link]]) lines.push(link);
    }
    pen.strokeStyle = "#5a6b74";
    pen.globalAlpha = Math.min(0.4, 5 / Math.sqrt(lines.length + 1)) * (matching ? 0.4 : 1);
    for (const link of lines) line(firsts[link], seconds[link], thickness(edgeCounts[link]));
    pen.globalAlpha = matching ? 0.08 : 0.22;
    for (const [one, other, edges] of banded ? this.bands : []) line(one, other, 0.5 + (7 * edges) / this.bands[0][2]);
    const own = (data.closest[chosen] ?? []).filter(([other]) => other < rows.length),
      tiny = discs.at(-1)[2] < 2;
    const ownLines = () => {
      [pen.strokeStyle, pen.globalAlpha] = ["#12394a", 0.75];
      for (const [other, edges] of own) line(chosen, other, thickness(edges));
    };
    if (!tiny) ownLines();
    // A backing, so that bands do not show between the dots of a region.
    Object.assign(pen, { fillStyle: "#f7fafb", globalAlpha: 0.85 });
    for (const [middle, reach] of banded ? this.reaches.values() : []) {
      circle(discs[middle][0], discs[middle][1], reach * this.scale);
      pen.fill();
    }

    Object.assign(pen, { textAlign: "center", textBaseline: "middle", globalAlpha: 1, lineWidth: 1.5 });
    discs.forEach(([x, y, radius], group) => {
      if (!inView[group]) return;
      const hollow = unproven.has(group) && radius > 2,
        found = matching?.has(group);
      const color = matching && !found ? "#d3dde1" : colorOfRow(group);
      pen.strokeStyle = color;
      pen.fillStyle = hollow ? "#fff" : color;
      if (radius < 1.2 && !found) {
        pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
        return;
      }
      circle(x, y, found && matching.size < 200 ? Math.max(radius, 3) : radius);
      pen.fill();
      if (hollow) pen.stroke();
      const text = String(group + 1),
        font = Math.min(15, (2.5 * radius) / (text.length + 0.8));
      if (font < 7.5) return;
      pen.font = `600 ${Math.round(font)}px system-ui, sans-serif`;
      pen.fillStyle = hollow ? color : "#fff";
      pen.fillText(text, x, y + 0.5);
    });
    if (chosen < 0) return;
    if (tiny) ownLines();
    Object.assign(pen, { strokeStyle: "#12394a", globalAlpha: 1, lineWidth: 2.5 });
    circle(discs[chosen][0], discs[chosen][1], Math.max(discs[chosen][2], 3) + 3.5);
    pen.stroke();
  }

  // The group under the pointer or within a few pixels of it, or -1.
  groupAt({ offsetX, offsetY }) {
    const project = this.projection();
    let [best, least] = [-1, 6];
    for (let group = 0; group < rows.length; group++) {
      const [x, y, radius] = project(group),
        gap = Math.hypot(x - offsetX, y - offsetY) - radius;
      if (gap < least) [best, least] = [group, gap];
    }
    return best;
  }

  // The point at `pixel` stays where it is.
  zoomBy(factor, pixel) {
    const before = this.scale,
      half = [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
    this.zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * factor));
    const shift = 1 / before - 1 / this.scale;
    this.center = this.center.map((value, axis) =>
      this.zoom > 1 ? value + (pixel[axis] - half[axis]) * shift : this.middle[axis],
    );
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.redraw();
  }

  hover(event) {
    const group = this.groupAt(event),
      tip = byId("tip");
    tip.hidden = group < 0;
    this.canvas.style.cursor = group < 0 ? "" : "pointer";
    if (group < 0) return;
    const names = rows[group].members.slice(0, 6).map(nameOf);
    tip.textContent = `${data.title} ${group + 1} has ${counted(rows[group].size, "member")}: ${names.join(", ")}${rows[group].size > 6 ? ", …" : ""}`;
  }

  listen() {
    const { canvas } = this,
      pixelOf = (event) => [event.offsetX, event.offsetY];
    // The first step goes towards the chosen disc, and later ones keep the middle of the view.
    const focus = () =>
      this.zoom === 1 && this.chosen >= 0
        ? this.projection()(this.chosen)
        : [canvas.clientWidth / 2, canvas.clientHeight / 2];
    let held = null,
      moved = 0;
    byId("closer").onclick = () => this.zoomBy(2, focus());
    byId("farther").onclick = () => this.zoomBy(0.5, focus());
    byId("whole").onclick = () => this.zoomBy(0, focus());
    canvas.ondblclick = (event) => this.zoomBy(2, pixelOf(event));
    // The plain wheel is left to scroll the page. A pinch on a touchpad arrives with Ctrl.
    canvas.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoomBy(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 100), pixelOf(event));
      },
      { passive: false },
    );
    canvas.onpointerdown = (event) => {
      [held, moved] = [pixelOf(event), 0];
      canvas.setPointerCapture(event.pointerId);
    };
    canvas.onpointermove = (event) => {
      if (!held || this.zoom === 1) return this.hover(event);
      const steps = pixelOf(event).map((value, axis) => value - held[axis]);
      this.panBy(steps);
      [held, moved] = [pixelOf(event), moved + Math.hypot(...steps)];
    };
    canvas.onpointerup = canvas.onpointercancel = () => {
      held = null;
    };
    canvas.onpointerleave = () => byId("tip").setAttribute("hidden", "");
    canvas.onclick = (event) => {
      const group = moved < 5 ? this.groupAt(event) : -1;
      if (group >= 0) this.onChoice(rows[group]);
    };
  }
}
