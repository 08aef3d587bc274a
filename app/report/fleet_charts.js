// A simulation's charts, and its map of refusals.
const RED = "#e5484d";
const STATE_COLOURS = ["#8597a3", "#c084fc", "#fbbf24", "#a7f3d0", "#34d399", "#22b8cf", "#3b82f6"];
(() => {
  const { wall_s, step_s, taxis } = data.states;
  const times = wall_s.map((start) => new Date((start + step_s / 2) * 1000).toISOString().slice(0, 19));
  const areas = taxis.map((y, state) => ({
    type: "scatter", mode: "none", stackgroup: "taxis", name: data.state_names[state], x: times, y,
    fillcolor: state ? STATE_COLOURS[state] : "#e1e7ea", hovertemplate: "%{y:,.1f}",
  }));
  draw("chart-states", areas.reverse(), { ...LEGEND, hovermode: "x unified", xaxis: { type: "date" } });

  const hours = [...Array(24).keys()];
  const byHour = (name, y, more) => ({ name, x: hours, y, hovertemplate: `%{y:,} ${name}<extra></extra>`, ...more });
  const unshared = data.hours.unshared.map((served, hour) => (data.hours.served[hour] + data.hours.refused[hour] ? served : null));
  draw(
    "chart-hours",
    [
      byHour("served", data.hours.served, { marker: { color: GREEN } }),
      byHour("refused", data.hours.refused, { marker: { color: RED } }),
      byHour("served without sharing", unshared, { type: "scatter", mode: "markers", marker: { color: "#fff", size: 6, line: { color: "#12212b", width: 1.5 } } }),
    ],
    { ...LEGEND, barmode: "stack", bargap: 0.15, hovermode: "x", xaxis: { tick0: 0, dtick: 4, ticksuffix: ":00" } },
  );
  histogram("chart-waits", data.waits, "Nobody is served.");
  histogram("chart-delays", data.delays, "Nobody is served.");

  const map = cityMap("refusals");
  map.fitBounds(data.bounds, { padding: [24, 24], animate: false, maxZoom: 16 });
  const renderer = L.canvas();
  const busiest = Math.max(...data.cells.map((cell) => cell[2]));
  // In metres, and with areas in proportion, so that the busiest circle just overflows its square.
  const circle = (place, calls, fillColor, more) =>
    L.circle(place, { renderer, radius: 0.6 * data.cell_m * Math.sqrt(calls / busiest), fillColor, fillOpacity: 0.85, weight: 1, color: fillColor, ...more });
  for (const [lat, lon, calls, refused] of [...data.cells].reverse()) {
    circle([lat, lon], calls, "#2f9e8a").bindTooltip(`${count(refused)} of ${count(calls)} calls refused`).addTo(map);
    if (refused) circle([lat, lon], refused, "#ff6369", { interactive: false }).addTo(map);
  }
})();
