// The charts. Only numbers and our own words reach Plotly, which reads some markup in text.
(() => {
  const GREEN = "#0b7a63", GREY = "#cdd6db", SOFT = "#566672";

  function draw(id, traces, { xaxis = {}, yaxis = {}, ...layout } = {}) {
    const target = document.getElementById(id);
    if (!traces[0].x.length) {
      target.classList.add("empty");
      target.textContent = "Nobody shares.";
      return;
    }
    const axis = { fixedrange: true, automargin: true, gridcolor: "#edf1f3", zeroline: false, ticklabelstandoff: 5 };
    Plotly.newPlot(
      target,
      traces.map((trace) => ({ type: "bar", cliponaxis: false, ...trace })),
      {
        font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: SOFT },
        margin: { l: 8, r: 8, t: 24, b: 8 },
        showlegend: false,
        xaxis: { ...axis, ...xaxis },
        yaxis: { ...axis, tickformat: ",d", ...yaxis },
        ...layout,
      },
      { displayModeBar: false, responsive: true },
    );
  }

  function savings(id, measure, boundName) {
    const [baseline, ...plans] = data.plans;
    const saved = plans.map((plan) => baseline[measure] - plan[measure]);
    const bound = plans.map((plan) => plan[boundName]).find((value) => value != null);
    const most = bound === undefined ? null : baseline[measure] - bound;
    const line = { type: "line", x0: most, x1: most, yref: "paper", y0: 0, y1: 1, line: { color: "#12212b", width: 1.5, dash: "dot" } };
    const label = { x: most, yref: "paper", y: 1, yanchor: "bottom", xanchor: "right", showarrow: false, text: `No plan saves over ${count(Math.ceil(most))}` };
    draw(
      id,
      [{
        orientation: "h", x: saved, y: plans.map((plan) => plan.name), hoverinfo: "skip",
        marker: { color: plans.map((plan) => plan.colour) }, text: saved.map(count), textposition: "auto",
        insidetextfont: { color: plans.map((plan) => (plan.colour === GREEN ? "#fff" : "#12212b")) },
      }],
      {
        bargap: 0.35,
        xaxis: { tickformat: ",d", range: [0, 1.04 * Math.max(1, most ?? 0, ...saved)], showgrid: true, nticks: 6 },
        yaxis: { type: "category", autorange: "reversed", tickformat: "" },
        shapes: most ? [line] : [],
        annotations: most ? [label] : [],
      },
    );
  }

  function histogram(id, { step, starts, counts }) {
    draw(
      id,
      [{
        x: starts.map((start) => start + step / 2), y: counts, width: step * 0.88, marker: { color: GREEN },
        customdata: starts.map((start, index) => `${index ? `${start} to` : "Up to"} ${start + step - 1} s`),
        hovertemplate: "%{customdata}: %{y:,} passengers<extra></extra>",
      }],
      { xaxis: { ticksuffix: " s" } },
    );
  }

  savings("chart-trips", "trips", "lower_bound");
  savings("chart-km", "vehicle_km", "lower_bound_km");

  const hours = [...Array(24).keys()];
  const byHour = (name, y, color) => ({
    name, x: hours, y, marker: { color },
    customdata: hours.map((hour) => y[hour] / (data.hours.shared[hour] + data.hours.alone[hour] || 1)),
    hovertemplate: `%{y:,} ${name} (%{customdata:.0%})<extra></extra>`,
  });
  draw("chart-hours", [byHour("share", data.hours.shared, GREEN), byHour("ride alone", data.hours.alone, GREY)], {
    barmode: "stack", bargap: 0.15, hovermode: "x", showlegend: true,
    legend: { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "normal" },
    xaxis: { tick0: 0, dtick: 4, ticksuffix: ":00" },
  });
  draw(
    "chart-sizes",
    [{
      x: data.sizes.labels, y: data.sizes.counts, text: data.sizes.counts.map(count), textposition: "outside",
      marker: { color: data.sizes.counts.map((_, index) => (index ? GREEN : GREY)) }, hoverinfo: "skip",
    }],
    { xaxis: { type: "category" } },
  );
  histogram("chart-waits", data.waits);
  histogram("chart-delays", data.delays);
})();
