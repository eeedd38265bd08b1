"use strict";

let zoom = 1;
const numbers = (text) => text.split(" ").map(Number);

// Scrolls to a point of the page, given in its pixels.
function lookAt(pictures, x, y) {
  const [left, top] = numbers(pictures.dataset.view);
  const pane = pictures.querySelector(".window");
  pane.scrollTo((x - left) * zoom - pane.clientWidth / 2, (y - top) * zoom - pane.clientHeight / 2);
  refresh(pictures);
}

// The slider divides what is in sight, and the frame in the overview shows where that is.
function refresh(pictures) {
  const [width, height] = numbers(pictures.dataset.page);
  const [left, top] = numbers(pictures.dataset.view);
  const pane = pictures.querySelector(".window");
  const slider = pictures.querySelector("input");
  const seen = Math.min(pane.clientWidth, pane.firstElementChild.clientWidth);
  if (!seen) return;
  pane.style.setProperty("--split", `${pane.scrollLeft + (seen * slider.value) / slider.max}px`);
  pictures.querySelector(".removed")?.scrollTo(pane.scrollLeft, pane.scrollTop);
  const [x, y] = [left + pane.scrollLeft / zoom, top + pane.scrollTop / zoom];
  pictures.dataset.busiest = `${x + seen / zoom / 2} ${y + pane.clientHeight / zoom / 2}`;
  Object.assign(pictures.querySelector(".overview div").style, {
    left: `${(100 * x) / width}%`,
    top: `${(100 * y) / height}%`,
    width: `${(100 * seen) / zoom / width}%`,
    height: `${(100 * pane.clientHeight) / zoom / height}%`,
  });
}

const inSight = new Set();
const returnTo = (pictures) => lookAt(pictures, ...numbers(pictures.dataset.busiest));
const watcher = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) returnTo(target);
    inSight[isIntersecting ? "add" : "delete"](target);
  }
});
addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".pictures").forEach((pictures) => watcher.observe(pictures));
});
addEventListener("resize", () => inSight.forEach(refresh));

addEventListener("input", ({ target }) => {
  if (target.type === "range") {
    refresh(target.closest(".pictures"));
  } else if (target.id === "zoom") {
    zoom = Number(target.value);
    document.documentElement.style.setProperty("--zoom", zoom);
    inSight.forEach(returnTo);
  } else if (target.id === "filter") {
    const wanted = target.value.toLowerCase();
    for (const title of document.querySelectorAll("article h2")) {
      title.parentElement.hidden = !title.textContent.toLowerCase().includes(wanted);
    }
  }
});

addEventListener(
  "scroll",
  ({ target }) => target.matches?.(".window") && refresh(target.closest(".pictures")),
  { capture: true },
);

addEventListener("click", ({ target, offsetX, offsetY }) => {
  const pictures = target.closest?.(".pictures");
  const closeUp = target.closest?.(".doubts button");
  if (closeUp) lookAt(pictures, ...numbers(closeUp.dataset.at));
  if (!target.matches?.(".overview img")) return;
  const [width, height] = numbers(pictures.dataset.page);
  lookAt(pictures, (width * offsetX) / target.width, (height * offsetY) / target.height);
});
