"use strict";

const BLANK = "–";
const collator = new Intl.Collator("en", { numeric: true });

function numberIn(text) {
  return text === "∞" ? Infinity : parseFloat(text.replaceAll(",", ""));
}

// Rows stay in an array, and only one page of them is ever in the document.
function enliven(grid) {
  const rows = JSON.parse(grid.querySelector("script").textContent);
  const size = Number(grid.dataset.pageSize);
  const heads = [...grid.querySelectorAll("th")];
  const [back, forth] = grid.querySelectorAll("[data-step]");
  const filter = grid.querySelector("input");
  let order = rows.map((_, index) => index);
  let shown = order;
  let first = 0;
  let haystack;

  function draw() {
    const body = document.createElement("tbody");
    for (const index of shown.slice(first, first + size)) {
      const line = body.insertRow();
      rows[index].forEach((text, column) => {
        const cell = line.insertCell();
        cell.textContent = text;
        cell.className = heads[column].className;
        if (cell.className === "status") cell.dataset.status = text;
        if (cell.className === "share") cell.style.setProperty("--share", `${numberIn(text) || 0}%`);
      });
    }
    grid.querySelector("tbody").replaceWith(body);
    if (!filter) return;
    const last = Math.min(first + size, shown.length);
    const [from, to, total] = [first + 1, last, shown.length].map((n) => n.toLocaleString("en"));
    grid.querySelector("output").value = shown.length ? `${from}–${to} of ${total}` : "No row matches";
    back.disabled = first === 0;
    forth.disabled = last === shown.length;
  }

  function select() {
    const words = filter ? filter.value.toLowerCase().split(/\s+/).filter(Boolean) : [];
    if (words.length) haystack ??= rows.map((row) => row.join(" ").toLowerCase());
    shown = order.filter((index) => words.every((word) => haystack[index].includes(word)));
    first = 0;
    draw();
  }

  // Numbers start with the largest and text with the first. Blanks go last either way.
  function sort(head, column) {
    const numeric = head.matches(".number, .share");
    const before = head.getAttribute("aria-sort");
    const descending = before ? before === "ascending" : numeric;
    heads.forEach((other) => other.removeAttribute("aria-sort"));
    head.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const texts = rows.map((row) => row[column]);
    const ranks = numeric ? null : new Map([...new Set(texts)].sort(collator.compare).map((t, i) => [t, i]));
    const keys = texts.map((text) => (numeric ? numberIn(text) : ranks.get(text)) * (descending ? -1 : 1));
    const known = order.filter((index) => texts[index] !== BLANK).sort((a, b) => keys[a] - keys[b] || 0);
    order = known.concat(order.filter((index) => texts[index] === BLANK));
    select();
  }

  heads.forEach((head, column) => head.addEventListener("click", () => sort(head, column)));
  filter?.addEventListener("input", select);
  for (const button of filter ? [back, forth] : []) {
    button.addEventListener("click", () => {
      first += size * Number(button.dataset.step);
      draw();
    });
  }
  draw();
}

// The picture grows inside its frame about the frame's centre, and the frame scrolls.
function zoomable(buttons) {
  const frame = buttons.nextElementSibling;
  let zoom = 1;
  buttons.addEventListener("click", (event) => {
    const next = Math.min(8, Math.max(1, zoom * Number(event.target.dataset.zoom ?? 1)));
    const [x, y] = [frame.scrollLeft + frame.clientWidth / 2, frame.scrollTop + frame.clientHeight / 2];
    frame.style.height = next > 1 ? `${frame.offsetHeight}px` : "";
    frame.querySelector("svg").style.width = `${100 * next}%`;
    frame.scrollTo((x * next) / zoom - frame.clientWidth / 2, (y * next) / zoom - frame.clientHeight / 2);
    zoom = next;
  });
}

document.querySelectorAll(".grid").forEach(enliven);
document.querySelectorAll(".zoom").forEach(zoomable);
