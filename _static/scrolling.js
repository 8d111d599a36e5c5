// On a narrow screen, figures and tables of results scroll sideways. Say so whenever one is cut off.
addEventListener("DOMContentLoaded", () => {
  function watch(frame, words) {
    const hint = document.createElement("p");
    hint.className = "scroll-hint";
    hint.textContent = words;
    hint.hidden = true;
    frame.before(hint);
    const observer = new ResizeObserver(() =>
      // Showing the hint changes the layout, which must wait until this round of it is over.
      requestAnimationFrame(() => hint.hidden = frame.scrollWidth <= frame.clientWidth + 1));
    for (const element of [frame, ...frame.children]) observer.observe(element);
  }

  for (const image of document.querySelectorAll("article figure img")) {
    const frame = document.createElement("div");
    frame.className = "figure-frame";
    image.replaceWith(frame);
    frame.append(image);
    frame.addEventListener("click", () => frame.classList.toggle("whole"));
    watch(frame, "Scroll the figure sideways, or tap it to see it whole →");
  }
  const tables = document.querySelectorAll("article table.dataframe");
  for (const frame of new Set([...tables].map(table => table.closest(".text_html")))) {
    watch(frame, "Scroll the table sideways to see the rest →");
  }
});
