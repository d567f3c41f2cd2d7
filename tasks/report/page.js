// Draws the charts that page.html holds as JSON.
const locale = JSON.parse(document.getElementById("locale").textContent);
if (locale) Plotly.register(locale);
const charts = JSON.parse(document.getElementById("charts").textContent);
const touch = matchMedia("(pointer: coarse)").matches;  // there, a drag must scroll the page
const config = {
  responsive: true, displaylogo: false, locale: document.documentElement.lang,
  modeBarButtons: [["toImage", "resetScale2d"]],
};
const drawn = new Set();
function drawThoseInSight() {  // a folded section's are drawn when it is opened
  const due = charts.filter(({ key }) =>
    !drawn.has(key) && !document.getElementById(key).closest("details:not([open])"));
  return Promise.all(due.map(({ key, data, layout }) => {
    drawn.add(key);
    return Plotly.newPlot(key, data, { ...layout, dragmode: touch ? false : "zoom" }, config);
  }));
}
drawThoseInSight().then(() => { document.body.dataset.drawn = "yes"; });
document.addEventListener("toggle", drawThoseInSight, true);
matchMedia("print").addEventListener("change", () => {
  for (const key of drawn) Plotly.relayout(key, { autosize: true });
});
