// Draws the charts that page.html holds as JSON.
const locale = JSON.parse(document.getElementById("locale").textContent);
if (locale) Plotly.register(locale);
const charts = JSON.parse(document.getElementById("charts").textContent);
const touch = matchMedia("(pointer: coarse)").matches;  // there, a drag must scroll the page
const config = {
  responsive: true, displaylogo: false, locale: document.documentElement.lang,
  modeBarButtons: [["toImage", "resetScale2d"]],
};
Promise.all(charts.map(({ key, data, layout }) =>
  Plotly.newPlot(key, data, { ...layout, dragmode: touch ? false : "zoom" }, config)
)).then(() => { document.body.dataset.drawn = "yes"; });
matchMedia("print").addEventListener("change", () => {
  for (const { key } of charts) Plotly.relayout(key, { autosize: true });
});
