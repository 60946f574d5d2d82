// The editor works without this. It adds Ctrl-Enter, and puts the cursor at a syntax error.
const box = document.getElementById("query");

box.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    box.form.requestSubmit();
  }
});

// After "load", since the jump to the page's anchor would take the focus away again.
window.addEventListener("load", () => setTimeout(() => {
  if (!box.dataset.line) return;
  const lines = box.value.split("\n");
  const line = Math.min(Number(box.dataset.line), lines.length);
  const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
  box.focus();
  box.setSelectionRange(start + Number(box.dataset.column) - 1, start + lines[line - 1].length);
}));
