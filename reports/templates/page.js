// Wire a "what if" panel's controls to its chart. Every choice was projected beforehand.
function control(panel, view) {
  const {choices, start} = JSON.parse(panel.querySelector(".choices").textContent);
  const form = panel.querySelector(".controls"), field = form.elements;
  const distinct = (rows, key) => [...new Set(rows.map(row => row[key]))];
  const ofWay = () => choices.filter(choice => choice.way === field.way.value);
  const show = () => {
    const mine = ofWay(), timings = distinct(mine, "timing").map(timing => timing ?? "");
    for (const option of field.timing.options) option.disabled = !timings.includes(option.value);
    if (!timings.includes(field.timing.value)) field.timing.value = timings[0];
    const picked = {};
    for (const key of ["amount", "until"]) {
      const values = distinct(mine, key);
      field[key].max = values.length - 1;
      picked[key] = values[field[key].value];
    }
    const amount = `${picked.amount.toLocaleString("en")} ${field.way.selectedOptions[0].dataset.unit}`;
    field["amount-shown"].value = field.amount.ariaValueText = amount;
    field["until-shown"].value = field.until.ariaValueText = picked.until;
    const choice = mine.find(one =>
      one.amount === picked.amount && one.until === picked.until && (one.timing ?? "") === field.timing.value);
    panel.querySelector("output[name=chance]").value = choice.chance;
    view.signal("choice", choices.indexOf(choice)).run();
  };
  field.way.value = start.way;
  field.timing.value = start.timing ?? "";
  for (const key of ["amount", "until"]) field[key].value = distinct(ofWay(), key).indexOf(start[key]);
  form.oninput = show;
  show();
  form.hidden = false;
  panel.querySelector(".still").hidden = true;
}

// On a narrow screen the contents lie over the page, so they start shut, and shut again when used.
const contents = document.querySelector("nav details"), wide = matchMedia("(min-width: 70rem)");
if (contents) {
  const fit = () => contents.open = wide.matches;
  wide.onchange = contents.querySelector("ol").onclick = fit;
  fit();
}

// A link to something folded away unfolds it, and printing unfolds everything.
const unfold = () => {
  const target = document.getElementById(location.hash.slice(1));
  for (const fold of [target?.closest("details"), target?.querySelector(".whole")]) if (fold) fold.open = true;
};
addEventListener("hashchange", unfold);
unfold();
let shut = [];
addEventListener("beforeprint", () => {
  shut = [...document.querySelectorAll("main details:not([open])")];
  for (const fold of shut) fold.open = true;
});
addEventListener("afterprint", () => shut.forEach(fold => fold.open = false));

// Each chart is already drawn. Swap it for a live copy, which adds tooltips.
(async () => {
  for (const still of document.querySelectorAll(".chart")) {
    const live = document.createElement("div"), panel = still.closest(".what-if");
    const spec = JSON.parse(still.nextElementSibling.textContent);
    const {view} = await vegaEmbed(live, spec, {renderer: "svg", actions: false, mode: "vega-lite"});
    still.replaceChildren(live);
    if (panel) control(panel, view);
    still.dataset.live = "true";
  }
})();
