// The reader's changes are kept in the address, so that they survive a reload and can be sent on.

let pendingAddress;

function saveView() {
  const entries = sliders.flatMap((slider, at) => (slider.value === slider.defaultValue ? [] : [[`slider.${at}`, slider.value]]));
  if (byId("explorer")) {
    for (const [trade, limit] of state.moved) entries.push([requirementKey(trade), limit]);
    for (const [at, { low, high, hidden }] of state.filters) {
      const { name, categories } = data.columns[at];
      if (hidden) entries.push(...[...hidden].map((code) => [`not.${name}`, categories[code]]));
      else entries.push(...[[`from.${name}`, low], [`to.${name}`, high]].filter(([, end]) => end !== null));
    }
  }
  const hash = entries.length ? `#${new URLSearchParams(entries)}` : "";
  clearTimeout(pendingAddress);
  try {
    if (hash !== location.hash) history.replaceState(null, "", location.href.split("#")[0] + hash);
  } catch (error) {
    // Some browsers allow only a few changes a second, and a drag makes more.
    pendingAddress = setTimeout(saveView, 2000);
  }
}

const requirementKey = (trade) => `require.${data.trades[trade].requirement}.${data.columns[data.trades[trade].column].name}`;

// Whatever this page does not know, or would refuse from a field, is left out.
function restoreView() {
  const saved = new URLSearchParams(location.hash.slice(1));
  const number = (key) => (saved.get(key)?.trim() && Number.isFinite(+saved.get(key)) ? +saved.get(key) : null);
  sliders.forEach((slider, at) => (slider.value = number(`slider.${at}`) ?? slider.defaultValue));
  if (!byId("explorer")) return;
  state.moved.clear();
  state.filters.clear();
  data.trades.forEach(({ operator, column }, trade) => {
    const limit = operator ? number(requirementKey(trade)) : null;
    if (limit !== null && isPossible(data.columns[column], limit)) state.moved.set(trade, limit);
  });
  for (const at of data.view.parallel) {
    const { name, categories } = data.columns[at];
    const hidden = new Set(saved.getAll(`not.${name}`).map((text) => categories?.indexOf(text)).filter((code) => code >= 0));
    const [low, high] = [number(`from.${name}`), number(`to.${name}`)];
    if (hidden.size) state.filters.set(at, { hidden });
    else if (!categories && (low ?? high) !== null) state.filters.set(at, { low, high });
  }
}
