// The theory chapter's first figure, made movable. The still image stays in the page, for print.
document.addEventListener("DOMContentLoaded", () => {
  const figure = document.getElementById("fig-slide");
  if (!figure) return;

  const LARGEST = 6; // The day's size, in radial thresholds.
  const CORNERS = [[160, 32], [25, 266], [295, 266]];
  const COUNT = "#CC79A7", SPARSE = "#009E73"; // The book's colours for the two estimators.
  const sum = values => values.reduce((a, b) => a + b);

  function project(x) {
    const descending = [...x].sort((a, b) => b - a);
    const cut = Math.max(...descending.map((_, i) => (sum(descending.slice(0, i + 1)) - 1) / (i + 1)));
    return x.map(entry => Math.max(entry - cut, 0));
  }
  const onTriangle = shares => [0, 1].map(axis => sum(shares.map((s, i) => s * CORNERS[i][axis])));
  const onGraph = (size, weight) => [45 + 265 * (size - 1) / (LARGEST - 1), 255 - 630 * weight];
  const line = (points, colour, width = 1) =>
    `<polyline points="${points.join(" ")}" fill="none" stroke="${colour}" stroke-width="${width}"/>`;
  const dot = ([x, y], colour) => `<circle cx="${x}" cy="${y}" r="6" fill="${colour}"/>`;
  const text = (x, y, words) => `<text x="${x}" y="${y}">${words}</text>`;
  const slider = (name, low, high, step, value) =>
    `<label>${name} <input type="range" min="${low}" max="${high}" step="${step}" value="${value}"
      autocomplete="off"></label>`;
  const picture = about => `<svg viewBox="0 0 325 300" role="img" aria-label="${about}"></svg>`;

  const widget = document.createElement("div");
  widget.className = "slide";
  widget.innerHTML =
    slider("Share of X1", 0.02, 0.96, 0.01, 0.5) +
    slider("X2’s part of the rest", 0.02, 0.98, 0.01, 0.6) +
    slider("Size of the day, v", 1, LARGEST, 0.05, 1) +
    `<div>${picture("The day’s projection on the simplex")}
      ${picture("The two weights against the day’s size")}</div><p aria-live="polite"></p>`;
  figure.prepend(widget);
  const inputs = [...widget.querySelectorAll("input")];
  const [triangle, graph] = widget.querySelectorAll("svg");

  function draw() {
    const [first, part, size] = inputs.map(input => Number(input.value));
    const angle = [first, (1 - first) * part, (1 - first) * (1 - part)];
    const at = v => project(angle.map(share => v * share));
    const sparse = v => Math.min(...at(v)), count = v => (sparse(v) > 1e-9) / 3;
    const sizes = Array.from({length: 301}, (_, i) => 1 + (LARGEST - 1) * i / 300);

    triangle.innerHTML =
      line([...CORNERS, CORNERS[0]], "grey") + line(sizes.map(v => onTriangle(at(v))), SPARSE, 3) +
      text(160, 20, "X1") + text(25, 290, "X2") + text(295, 290, "X3") +
      dot(onTriangle(at(size)), "currentColor");
    graph.innerHTML =
      line([onGraph(1, 0.35), onGraph(1, 0), onGraph(LARGEST, 0)], "grey") +
      [1, 2, 3, 4, 5, 6].map(v => text(onGraph(v, 0)[0], 276, v)).join("") + text(180, 296, "Size, v") +
      [0, 0.1, 0.2, 0.3].map(w => text(22, onGraph(1, w)[1] + 5, w)).join("") +
      [[count, COUNT, "count", 110], [sparse, SPARSE, "sparse", 240]].map(([weight, colour, name, x]) =>
        line(sizes.map(v => onGraph(v, weight(v))), colour, 3) + dot(onGraph(size, weight(size)), colour) +
        line([[x - 62, 15], [x - 42, 15]], colour, 3) + text(x, 20, name)).join("");

    // The ratio of the theorem's two limits, for this one angle.
    const c = Math.max(1 - 3 * Math.min(...angle), 1e-12), share = 1 + c * Math.log(c) / (1 - c);
    const positive = at(size).filter(entry => entry > 1e-9).length;
    const place = ["on a vertex", "on an edge", "inside the triangle"][positive - 1];
    widget.querySelector("p").innerHTML =
      `The angle is (${angle.map(s => s.toFixed(2)).join(", ")}). At v = ${size.toFixed(2)}, the
      projection lies <b data-show="place">${place}</b>. The count
      gives the day the weight ${count(size).toFixed(3)}, and the paper
      <b data-show="weight">${sparse(size).toFixed(3)}</b>. Over days of every size, the count is right,
      and the paper gets <b data-show="share">${(100 * share).toFixed(0)}</b>% of the truth.`;
  }
  widget.addEventListener("input", draw);
  draw();
});
