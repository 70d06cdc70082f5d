// The search box and the cards. Users' text only ever becomes a text node.
const MOST_MATCHES = 8;
const cards = JSON.parse(document.getElementById("cards").textContent);
const panel = document.getElementById("card");
const search = document.getElementById("search");
const matches = document.getElementById("matches");
const invitation = [...panel.children];
const map = new SiteMap(cards, (number) => choose(number, { takesFocus: false }));
let openedFrom = null;

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function buttonFor(number) {
  const button = element("button", element("bdi", cards[number].name));
  button.dataset.card = number;
  return button;
}

function listItem({ text, card }) {
  return card === null ? element("li", text) : element("li", buttonFor(card), " ", text);
}

function choose(number, { takesFocus }) {
  const { name, about, sites, sections } = cards[number];
  const parts = sections.flatMap(({ title, lines }) => [element("h4", title), element("ul", ...lines.map(listItem))]);
  panel.replaceChildren(element("h3", element("bdi", name)), element("p", about), ...parts);
  panel.scrollTop = 0;
  matches.replaceChildren();
  map.light(sites);
  if (takesFocus) {
    panel.focus({ preventScroll: true });
    document.querySelector(".explorer").scrollIntoView();
  }
}

function reset() {
  search.value = "";
  matches.replaceChildren();
  panel.replaceChildren(...invitation);
  map.light([]);
}

/** Every word must be in the name or in what it is. A name that is just what was typed comes first. */
function showMatches() {
  const typed = search.value.trim().toLowerCase();
  const words = typed.split(/\s+/);
  const rank = (number) => ((name) => (name === typed ? 0 : name.includes(typed) ? 1 : 2))(cards[number].name.toLowerCase());
  const found = [...cards.keys()]
    .filter((number) => words.every((word) => `${cards[number].name} ${cards[number].about}`.toLowerCase().includes(word)))
    .sort((one, other) => rank(one) - rank(other));
  const shown = found.slice(0, MOST_MATCHES).map((card) => listItem({ card, text: cards[card].about }));
  if (found.length === 0) shown.push(element("li", "Nothing matches."));
  if (found.length > MOST_MATCHES) shown.push(element("li", `And ${found.length - MOST_MATCHES} more.`));
  matches.replaceChildren(...(typed ? shown : []));
}

search.addEventListener("input", showMatches);
search.addEventListener("keydown", (event) => {
  const first = matches.querySelector("button");
  if (event.key === "Enter") first?.click();
  else if (event.key === "ArrowDown") first?.focus();
  else return;
  event.preventDefault();
});
matches.addEventListener("keydown", (event) => {
  const item = event.target.closest("li");
  const next = { ArrowDown: item.nextElementSibling, ArrowUp: item.previousElementSibling }[event.key];
  if (next === undefined) return;
  (next?.querySelector("button") ?? search).focus();
  event.preventDefault();
});
document.getElementById("zoom-in").addEventListener("click", () => map.zoom(2));
document.getElementById("zoom-out").addEventListener("click", () => map.zoom(0.5));
document.getElementById("reset").addEventListener("click", reset);
document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-card]");
  if (!button) return;
  if (!panel.contains(button)) openedFrom = matches.contains(button) ? search : button;
  choose(Number(button.dataset.card), { takesFocus: true });
});
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  if (event.target.closest("#card, #matches")) (matches.contains(event.target) ? search : (openedFrom ?? search)).focus();
  reset();
});
