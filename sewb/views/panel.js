// The explorer's side panel. canvas.py joins this file to canvas.js.

class SidePanel {
  constructor(root) {
    this.aside = root.querySelector("aside");
    this.aside.innerHTML = `
      <div data-part="notice"></div><div data-part="verdict" aria-live="polite"></div>
      <div data-part="why" aria-live="polite"></div><div data-part="details"></div>`;
  }

  draw(grid, frame) {
    for (const element of this.aside.querySelectorAll("[data-part]")) {
      const part = element.dataset.part;
      if (frame[part] !== this.frame?.[part]) element.innerHTML = frame[part];
    }
    this.frame = frame;
  }
}
