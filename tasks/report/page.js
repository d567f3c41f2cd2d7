const portuguese = document.documentElement.lang === "pt-BR";
Plotly.register({
  moduleType: "locale",
  name: "pt-BR",
  dictionary: { "Download plot as a PNG": "Baixar como PNG", "Reset axes": "Restaurar eixos",
    "Double-click to zoom back out": "Clique duas vezes para voltar" },
  format: {
    days: "domingo segunda terça quarta quinta sexta sábado".split(" "),
    shortDays: "dom seg ter qua qui sex sáb".split(" "),
    months: "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro".split(" "),
    shortMonths: "jan fev mar abr mai jun jul ago set out nov dez".split(" "),
    date: "%d/%m/%Y", dayMonth: "%d/%m", dayMonthYear: "%d/%m/%Y", decimal: ",", thousands: ".",
  },
});
const charts = JSON.parse(document.getElementById("charts").textContent);
const touch = matchMedia("(pointer: coarse)").matches;  // there, a drag must scroll the page
const config = {
  responsive: true, displaylogo: false, locale: portuguese ? "pt-BR" : "en",
  modeBarButtons: [["toImage", "resetScale2d"]],
};
Promise.all(charts.map(({ key, data, layout }) =>
  Plotly.newPlot(key, data, { ...layout, dragmode: touch ? false : "zoom" }, config)
)).then(() => { document.body.dataset.drawn = "yes"; });
matchMedia("print").addEventListener("change", () => {
  for (const { key } of charts) Plotly.relayout(key, { autosize: true });
});
