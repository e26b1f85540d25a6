// Streamlit's own buttons and hints are English only. This rewrites them where they appear.
// `texts` maps each English text to the visitor's; "#" stands for a part that varies.
function translateBuiltinTexts(texts) {
  const places = [
    "stFileUploaderDropzone", "InputInstructions", "stMainMenuPopover", "stStatusWidget", "stTooltipContent",
    "stTooltipErrorContent", "stMultiSelectDropdown", "stSelectboxVirtualDropdown", "stDataFrameColumnMenu",
    "stSliderThumbValue", "stSliderTickBar",
  ].map((id) => `[data-testid="${id}"]`).join();
  const rules = Object.entries(texts).map(([english, local]) => [
    new RegExp(`^${english.replace(/[.*+?()]/g, "\\$&").replace("#", "(.*?)")}(?= •|$)`), local.replace("#", "$1"),
  ]);
  if (window.nearwattDecimalMark === ",") rules.push([/^(\d+)\.(\d\d?)$/, "$1,$2"]); // on sliders
  const originals = (window.nearwattOriginals ??= new WeakMap());

  function rewrite() {
    for (const place of document.querySelectorAll(places)) {
      const walker = document.createTreeWalker(place, NodeFilter.SHOW_TEXT);
      for (let node; (node = walker.nextNode()); ) {
        const known = originals.get(node);
        const english = known?.local === node.nodeValue ? known.english : node.nodeValue;
        const rule = rules.find(([pattern]) => pattern.test(english));
        const local = rule ? english.replace(...rule) : english;
        originals.set(node, { english, local });
        if (node.nodeValue !== local) node.nodeValue = local;
      }
    }
  }

  window.nearwattObserver?.disconnect();
  rewrite();
  if (Object.entries(texts).some(([english, local]) => english !== local)) {
    window.nearwattObserver = new MutationObserver(rewrite);
    window.nearwattObserver.observe(document.body, { childList: true, characterData: true, subtree: true });
  }
}
