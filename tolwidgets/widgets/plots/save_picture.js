// A button on each chart that saves it as a PNG file. The page is not touched until someone comes near one.

const CHARTS = ".tw-plot-ready, .tw-html:has(.tw-bars), div:has(> .tw-loop)";
const PICTURE_SCALE = 2;
const DOWNLOAD_ICON = '<svg viewBox="0 0 16 16" width="14" height="14" aria-hidden="true"><path d="M8 2v8M4.5 7 8 10.5 11.5 7M3 13.5h10" fill="none" stroke="currentColor" stroke-width="1.6"/></svg>';

// A piece of the page as an image. An image sees no style sheet, so each element takes its style along.
async function imageOf(original) {
  const copy = original.cloneNode(true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [original, ...original.querySelectorAll("*")].forEach((element, index) => {
    const style = getComputedStyle(element);
    for (const name of style) copies[index].style?.setProperty(name, style.getPropertyValue(name));
  });
  copy.style.margin = "0";
  const { width, height } = original.getBoundingClientRect();
  const body = `<foreignObject width="100%" height="100%">${new XMLSerializer().serializeToString(copy)}</foreignObject>`;
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${body}</svg>`)}`;
  await image.decode();
  return { image, width, height };
}

async function imageOfPlot(el) {
  const { width, height } = el.bokeh.view.el.getBoundingClientRect();
  return { image: el.bokeh.view.export("png", true).canvas, width, height };
}

async function savePicture(chart) {
  const legend = chart.nextElementSibling?.matches(".tw-legend") && chart.nextElementSibling.querySelector(".widget-html-content");
  const first = chart.bokeh ? imageOfPlot(chart) : imageOf(chart.querySelector(".tw-loop, .widget-html-content"));
  const pieces = await Promise.all([first, ...(legend?.offsetHeight ? [imageOf(legend)] : [])]);
  const margin = 10;
  const scale = chart.bokeh ? devicePixelRatio : PICTURE_SCALE;
  const canvas = document.createElement("canvas");
  canvas.width = scale * (Math.max(...pieces.map((piece) => piece.width)) + 2 * margin);
  canvas.height = scale * pieces.reduce((sum, piece) => sum + piece.height, 2 * margin);
  const pen = canvas.getContext("2d");
  pen.fillStyle = getComputedStyle(chart).getPropertyValue("--tw-paper").trim() || "white";
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.scale(scale, scale);
  let top = margin;
  for (const { image, width, height } of pieces) {
    pen.drawImage(image, margin, top, width, height);
    top += height;
  }
  const name = chartName(chart).toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["chart"];
  const link = Object.assign(document.createElement("a"), { download: `${name.slice(0, 6).join("-")}.png` });
  link.href = canvas.toDataURL("image/png");
  link.click();
}

function chartName(chart) {
  const named = chart.ariaLabel ?? chart.querySelector(".tw-loop")?.ariaLabel;
  return (named ?? chart.closest(".tw-card")?.querySelector(".tw-subtitle")?.textContent ?? "Chart").split(/[.:]/)[0];
}

function addSaveButtons(panel) {
  for (const chart of panel.querySelectorAll(CHARTS)) {
    if (chart.querySelector(":scope > .tw-save-picture")) continue;
    const button = document.createElement("button");
    Object.assign(button, { type: "button", className: "tw-save-picture", title: "Save as a picture", innerHTML: DOWNLOAD_ICON });
    button.ariaLabel = `Save as a picture: ${chartName(chart)}`;
    button.onclick = () => savePicture(chart);
    button.onkeydown = (event) => event.stopPropagation();
    // A rule with :has() for this would be tried on every element, at each move of a slider.
    chart.style.position = "relative";
    chart.append(button);
  }
}

function offerToSavePictures() {
  if (globalThis.tolwidgetsSavesPictures) return;
  globalThis.tolwidgetsSavesPictures = true;
  document.addEventListener("pointerover", ({ target }) => {
    const chart = target.closest?.(CHARTS);
    if (chart?.closest(".tw")) addSaveButtons(chart.parentElement);
  });
  document.addEventListener("focusin", ({ target }) => {
    const panel = target.closest?.(".tw");
    if (panel) addSaveButtons(panel);
  });
}

