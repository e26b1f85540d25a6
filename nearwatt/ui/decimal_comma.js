// A browser that is set to English drops a typed comma, so that "17,5" would become 175.
// On a German page the comma key gives the decimal mark that the field understands.
window.nearwattComma ??= (event) => {
  const isNumber = event.target.matches?.('input[type="number"], #portal input[inputmode="numeric"]');
  if (event.data !== "," || !isNumber || document.documentElement.lang !== "de") return;
  event.preventDefault();
  document.execCommand("insertText", false, ".");
};
document.addEventListener("beforeinput", window.nearwattComma, true);
