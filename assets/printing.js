// The charts on screen as one picture that stands on its own: titles, legends, notes and settings, on white.
import { plotly, plotted, styled } from "./plotting.js";
import { palette } from "./theme.js";

const SCALE = 1.3;
const HEIGHT = 760;
const MARGIN = { l: 90, r: 30, t: 130, b: 200 };

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const marked = (text) => escaped(text).replace(/([\p{L}⟩])_([\p{L}\d]+)/gu, "$1<sub>$2</sub>");
const wrapped = (text, most) => (text.match(new RegExp(`\\S.{0,${most}}(?=\\s|$)|\\S+`, "g")) ?? []).map(marked).join("<br>");

function legendTrace({ label, kind, color, width, dash, shape }, colour) {
  const looks = {
    line: () => ({ mode: "lines", line: { color: colour(color), width: width * SCALE, dash } }),
    area: () => ({ mode: "none", fill: "toself", fillcolor: colour(color) }),
    hatch: () => ({ mode: "lines", line: { width: 1, color: colour("$muted") }, fill: "toself", fillcolor: "white", fillpattern: { shape, size: 5, fgcolor: colour("$ink"), bgcolor: "white" } }),
  };
  return { x: [null], y: [null], name: marked(label), showlegend: true, ...looks[kind]() };
}

function pointerTrace({ x, y }, state, colour) {
  const marker = { size: 13, color: "white", line: { width: 3, color: colour("$ink") } };
  return { x: [plotted(x, state[x.key])], y: [plotted(y, state[y.key])], mode: "markers", marker, name: "these values", showlegend: true };
}

function compose(figures, state, caption) {
  const colour = palette("light");
  const width = figures.length > 1 ? 1500 : 1100;
  const margin = { ...MARGIN, r: figures.length > 1 ? MARGIN.r : 130, autoexpand: false };
  const layout = { width, height: HEIGHT, margin, paper_bgcolor: "white", plot_bgcolor: "white", showlegend: true, annotations: [] };
  const write = (text, x, y, yshift, size, yanchor, color = "$muted") =>
    layout.annotations.push({ text, x, y, yshift, yanchor, xref: "paper", yref: "paper", xanchor: "left", align: "left", showarrow: false, font: { size, color: colour(color) } });
  const share = 1 / figures.length;
  const data = figures.flatMap((figure, k) => {
    const { meta } = figure;
    const panel = styled(figure, { theme: "light", scale: SCALE, showsTicks: !meta.sharesY, fontFamily: "Helvetica, Arial, sans-serif" });
    const suffix = k ? k + 1 : "";
    const left = k * share + (k && !meta.sharesY ? 0.03 : 0);
    layout.font = { ...panel.layout.font, color: colour("$ink") };
    layout[`xaxis${suffix}`] = { ...panel.layout.xaxis, anchor: `y${suffix}`, domain: [left, (k + 1) * share - (k < figures.length - 1 ? 0.025 : 0)] };
    layout[`yaxis${suffix}`] = { ...panel.layout.yaxis, anchor: `x${suffix}` };
    layout[`legend${suffix}`] = { x: left, y: 1.01, yanchor: "bottom", orientation: figures.length > 1 && meta.legend.length < 4 ? "v" : "h", font: { size: 14 }, entrywidth: figures.length > 1 ? 100 : 0, bgcolor: colour("$surface/0") };
    write(`<b>${marked(meta.title)}</b>`, left, 1, 90, 19, "bottom", "$ink");
    write(wrapped(meta.note, 150 * share), left, 0, -58, 14, "top", meta.caution ? "$caution" : "$muted");
    const extras = [...meta.legend.map((entry) => legendTrace(entry, colour)), ...(meta.pointer?.y ? [pointerTrace(meta.pointer, state, colour)] : [])];
    return [...panel.data, ...extras].map((trace) => ({ showlegend: false, ...trace, xaxis: `x${suffix}`, yaxis: `y${suffix}`, legend: `legend${suffix}` }));
  });
  write(wrapped(caption, width / 8), 0, 0, -116, 13, "top");
  return { data, layout };
}

/** A data URL. */
export async function printed(figures, state, caption, format) {
  const figure = compose(figures, state, caption);
  const { width, height } = figure.layout;
  return (await plotly).toImage(figure, { format, width, height, scale: format === "png" ? 2 : 1 });
}
