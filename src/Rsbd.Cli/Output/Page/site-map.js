/** The map: zooms and pans, names as many sites as have room, and tells which one is pointed at. */
class SiteMap {
  #svg = document.getElementById("map");
  #names = document.getElementById("names");
  #tip = document.getElementById("tip");
  #whole = (({ x, y, width, height }) => ({ x, y, width, height }))(this.#svg.viewBox.baseVal);
  #view = this.#whole;
  #sites = [];
  #lit = new Set();
  #pointed = null;
  #drag = null;

  /** @param choose Gets the number of a site that is clicked. */
  constructor(cards, choose) {
    for (const dot of this.#svg.querySelectorAll("circle")) {
      const number = Number(dot.dataset.site);
      this.#sites[number] = { ...cards[number], number, dot, x: dot.cx.baseVal.value, y: dot.cy.baseVal.value };
      dot.querySelector("title").remove();
    }

    this.#svg.addEventListener("pointerdown", (event) => (this.#drag = { from: event, view: this.#view, hasMoved: false }));
    this.#svg.addEventListener("pointermove", (event) => this.#onMove(event));
    this.#svg.addEventListener("pointerleave", () => this.#point(null));
    this.#svg.addEventListener("blur", () => this.#point(null));
    this.#svg.addEventListener("keydown", (event) => this.#onKey(event, choose));
    this.#svg.addEventListener("click", (event) => {
      const site = this.#drag?.hasMoved ? null : this.#under(event);
      if (site) choose(site.number);
    });
    new ResizeObserver(() => this.#draw()).observe(this.#svg);
  }

  /** Lights these sites up, and brings them into view. With none, it shows the whole map again. */
  light(numbers) {
    this.#lit = new Set(numbers);
    this.#svg.classList.toggle("has-lit", numbers.length > 0);
    this.#sites.forEach((site) => site.dot.classList.toggle("lit", this.#lit.has(site.number)));

    // A few sites are best seen among all of the others.
    if (numbers.length === 0 || this.#sites.length <= 100) return this.#show(this.#whole);
    const [xs, ys] = ["x", "y"].map((axis) => numbers.map((number) => this.#sites[number][axis]));
    const [left, right, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
    const share = Math.max(0.1, (1.5 * (right - left)) / this.#whole.width, (1.5 * (bottom - top)) / this.#whole.height);
    this.#showAround({ x: (left + right) / 2, y: (top + bottom) / 2 }, share);
  }

  zoom(factor) {
    const { x, y, width, height } = this.#view;
    this.#showAround(this.#pointed ?? { x: x + width / 2, y: y + height / 2 }, width / this.#whole.width / factor);
  }

  /** Screen pixels for each unit of the map. */
  get #scale() {
    return this.#svg.getScreenCTM().a;
  }

  #showAround(middle, share) {
    const kept = Math.min(1, Math.max(0.002, share));
    const [width, height] = [this.#whole.width * kept, this.#whole.height * kept];
    this.#show({ x: middle.x - width / 2, y: middle.y - height / 2, width, height });
  }

  #show({ x, y, width, height }) {
    const within = (value, most) => Math.min(Math.max(0, value), most);
    this.#view = { x: within(x, this.#whole.width - width), y: within(y, this.#whole.height - height), width, height };
    this.#svg.setAttribute("viewBox", Object.values(this.#view).join(" "));
    this.#svg.classList.toggle("zoomed", width < this.#whole.width);
    this.#draw();
  }

  #isInView({ x, y }) {
    const view = this.#view;
    return x >= view.x && x <= view.x + view.width && y >= view.y && y <= view.y + view.height;
  }

  /** Dots and names keep their size on the screen at any zoom. */
  #draw() {
    const scale = this.#scale;
    const visible = this.#sites.filter((site) => this.#isInView(site));
    const radius = Math.min(7, Math.max(2, this.#svg.clientWidth / 8 / Math.sqrt(visible.length + 1)));
    this.#sites.forEach((site) => site.dot.setAttribute("r", (this.#lit.has(site.number) ? Math.max(5, radius + 2) : radius) / scale));
    this.#names.setAttribute("font-size", 11 / scale);
    this.#names.replaceChildren(...this.#labels(visible, scale, radius));
    this.#point(this.#pointed);
  }

  /** Each name goes above or below its dot where no other is in the way: those of lit and troubled sites first. */
  *#labels(visible, scale, radius) {
    const rank = (site) => (this.#lit.has(site.number) ? 0 : site.dot.matches(".down, .closing") ? 1 : 2);
    const wanted = visible.filter((site) => rank(site) < 2 || visible.length <= 150).sort((one, other) => rank(one) - rank(other));
    const taken = [];
    for (const site of wanted.slice(0, 300)) {
      const text = [...site.name].length > 20 ? `${[...site.name].slice(0, 19).join("")}…` : site.name;
      const [half, line] = [(3.2 * text.length + 2) / scale, 12 / scale];
      const x = Math.min(Math.max(site.x, this.#view.x + half), this.#view.x + this.#view.width - half);
      const isFree = (y) => !taken.some((box) => Math.abs(box.x - x) < box.half + half && Math.abs(box.y - y) < line);
      const y = [site.y - (radius + 5) / scale, site.y + (radius + 13) / scale].find(isFree);
      if (y === undefined) continue;

      taken.push({ x, y, half });
      const label = document.createElementNS(this.#svg.namespaceURI, "text");
      label.textContent = text;
      label.setAttribute("x", x);
      label.setAttribute("y", y);
      label.classList.toggle("lit", rank(site) === 0);
      yield label;
    }
  }

  #nearest(to, distance = (dx, dy) => Math.hypot(dx, dy)) {
    let [best, least] = [null, Infinity];
    for (const site of this.#sites) {
      const far = site === to ? Infinity : distance(site.x - to.x, site.y - to.y);
      if (far < least) [best, least] = [site, far];
    }
    return best;
  }

  /** A finger is wider than a dot, so the nearest within reach counts. */
  #under(event) {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.#svg.getScreenCTM().inverse());
    const reach = 24 / this.#scale;
    return this.#nearest(at, (dx, dy) => (Math.hypot(dx, dy) <= reach ? Math.hypot(dx, dy) : Infinity));
  }

  #point(site) {
    this.#pointed?.dot.classList.remove("pointed");
    this.#pointed = site;
    this.#tip.textContent = site ? `${site.name}: ${site.about}` : "";
    if (!site) return;

    site.dot.classList.add("pointed");
    const [dot, frame] = [site.dot.getBoundingClientRect(), this.#svg.getBoundingClientRect()];
    const left = dot.x + dot.width / 2 - frame.x - this.#tip.offsetWidth / 2;
    this.#tip.style.left = `${Math.max(0, Math.min(left, frame.width - this.#tip.offsetWidth))}px`;
    this.#tip.style.top = `${dot.bottom - frame.y + 6}px`;
  }

  #onMove(event) {
    if (!event.buttons || !this.#drag) return this.#point(this.#under(event));

    const { from, view } = this.#drag;
    const [dx, dy] = [event.clientX - from.clientX, event.clientY - from.clientY];
    this.#drag.hasMoved ||= Math.hypot(dx, dy) > 6;
    if (this.#drag.hasMoved) this.#show({ ...view, x: view.x - dx / this.#scale, y: view.y - dy / this.#scale });
  }

  #onKey(event, choose) {
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;

    if (way) this.#step(way);
    else if (factor) this.zoom(factor);
    else if (event.key === "Enter" && this.#pointed) choose(this.#pointed.number);
    else return;
    event.preventDefault();
  }

  /** Goes to the nearest site that way, where being off to the side counts double. */
  #step([wayX, wayY]) {
    const ahead = (dx, dy) => (dx * wayX + dy * wayY > 0 ? dx * wayX + dy * wayY + 2 * Math.abs(dx * wayY + dy * wayX) : Infinity);
    const { x, y, width, height } = this.#view;
    const next = this.#pointed ? this.#nearest(this.#pointed, ahead) : this.#nearest({ x: x + width / 2, y: y + height / 2 });
    if (next && !this.#isInView(next)) this.#showAround(next, width / this.#whole.width);
    this.#point(next ?? this.#pointed);
  }
}

