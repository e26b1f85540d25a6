// Number fields and cells read numbers as the page's language writes them, whatever the browser's language is.
// Both "," and "." are typed as a decimal mark. The one that groups thousands in this language is taken out again
// once it turns out to do so: "30.000" is thirty thousand in German, but "30.5" and "0.583" can only be fractions.
window.nearwattNumbers ??= (() => {
  const FIELDS = 'input[type="number"], #portal input[inputmode="numeric"]';
  const groupMark = () => (window.nearwattDecimalMark === "," ? "." : ",");
  // A table's cell editor is a text field, which writes numbers as the browser does.
  const ownMark = (field) => (field.type === "number" ? "." : (1.1).toLocaleString()[1]);
  let undecided = null; // the field whose decimal mark was typed as a group mark, and how many groups came before

  function readWhole(text) {
    const bare = text.replace(/[\s'’]/g, "");
    const group = groupMark();
    const decimal = group === "." ? "," : ".";
    const grouped = new RegExp(`^-?[1-9]\\d{0,2}([${group}]\\d{3})+([${decimal}]\\d*)?$`);
    return (grouped.test(bare) ? bare.replaceAll(group, "") : bare).replace(",", ".");
  }

  function setValue(field, text) {
    Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(field, text);
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // Returns how many groups of thousands the field now holds.
  function decide() {
    if (!undecided) return 0;
    const { field, groups } = undecided;
    undecided = null;
    const [before, fraction] = field.value.split(ownMark(field));
    const whole = before.replace(/[^-\d]/g, "");
    const leading = whole.replace("-", "").length - 3 * groups;
    if (fraction?.length !== 3 || leading < 1 || leading > 3 || /^-?0/.test(whole)) return 0;
    setValue(field, whole + fraction);
    return groups + 1;
  }

  function onInput(event) {
    const field = event.target;
    if (!field.matches?.(FIELDS) || !/[.,]/.test(event.data ?? "")) return;
    event.preventDefault();
    const groups = decide();
    const text = event.data.length > 1 ? readWhole(event.data) : ".";
    document.execCommand("insertText", false, text.replace(".", ownMark(field)));
    if (event.data === groupMark()) undecided = { field, groups };
  }

  document.addEventListener("beforeinput", onInput, true);
  document.addEventListener("keydown", (event) => ["Enter", "Tab"].includes(event.key) && decide(), true);
  for (const leaving of ["pointerdown", "focusout"]) document.addEventListener(leaving, decide, true);
  return true;
})();
