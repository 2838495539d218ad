"use strict";

// A click counts for the nearest design within this many pixels, since a finger is wider than a marker.
const REACH = 40;

const rows = [...document.querySelectorAll("tr[data-design]")];
const fronts = [...document.querySelectorAll("svg .designs")].map((group) => {
  const ring = document.createElementNS(group.namespaceURI, "circle");
  ring.setAttribute("class", "ring");
  ring.setAttribute("r", 5);
  group.after(ring);
  return { plot: group.ownerSVGElement, markers: [...group.querySelectorAll("use")], ring };
});

function mark(number) {
  rows.forEach((row, place) => row.querySelector("button").setAttribute("aria-pressed", place === number));
  for (const { markers, ring } of fronts) {
    ring.setAttribute("cx", markers[number].getAttribute("x"));
    ring.setAttribute("cy", markers[number].getAttribute("y"));
  }
}

// What was clicked stays where it is on the screen, though the sections above it change their height.
function show(number, clicked) {
  const top = clicked.getBoundingClientRect().top;
  const parts = document.getElementById(`design-${number}`).content;
  for (const slot of document.querySelectorAll("[data-slot]")) {
    const part = parts.querySelector(`[data-part="${slot.dataset.slot}"]`);
    slot.replaceChildren(...part.cloneNode(true).childNodes);
  }
  mark(number);
  window.scrollBy(0, clicked.getBoundingClientRect().top - top);
}

function nearest(markers, event) {
  const distances = markers.map((marker) => {
    const box = marker.getBoundingClientRect();
    return Math.hypot(box.x + box.width / 2 - event.clientX, box.y + box.height / 2 - event.clientY);
  });
  const least = Math.min(...distances);
  return least <= REACH ? distances.indexOf(least) : null;
}

rows.forEach((row, number) => row.addEventListener("click", () => show(number, row)));

for (const { plot, markers } of fronts) {
  plot.addEventListener("click", (event) => {
    const number = nearest(markers, event);
    if (number !== null) show(number, plot);
  });
  plot.addEventListener("pointermove", (event) => {
    plot.style.cursor = nearest(markers, event) === null ? "" : "pointer";
  });
}

mark(Number(document.currentScript.dataset.first));
