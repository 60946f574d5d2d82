// Offers prefixes, classes and properties as a name is typed. The editor works without this.
(() => {
  const box = document.getElementById("query");
  const { prefixes, terms } = JSON.parse(document.getElementById("words").textContent);
  const list = Object.assign(document.createElement("ul"), { id: "offers", hidden: true });
  list.setAttribute("role", "listbox");
  list.setAttribute("aria-label", "Completions");
  box.after(list);
  box.setAttribute("aria-autocomplete", "list");
  box.setAttribute("aria-controls", list.id);
  let offers = [], chosen = -1, start = 0;

  // Each offer is the text to insert and a note. Nothing is offered in a string, a comment, an IRI or a variable.
  function offersFor(line) {
    const code = line.replace(/"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|<[^<>\s]*>/g, (found) => " ".repeat(found.length));
    const word = /["'#]|<\S*$/.test(code) ? null : /(?<![\w?$:@-])[A-Za-z][\w-]*(?::[\w-]*)?$/.exec(code)?.[0];
    if (!word) return [];
    start = box.selectionStart - word.length;
    const typed = word.toLowerCase();
    const fitting = Object.entries(prefixes).filter(([name]) => `${name}:`.startsWith(typed));
    if (/PREFIX\s+\S*$/i.test(code)) return fitting.map(([name, iri]) => [`${name}: <${iri}>`, ""]);
    const [prefix, local] = typed.split(":");
    if (local === undefined) return word.length > 1 && word === typed ? fitting.map(([name, iri]) => [`${name}:`, iri]) : [];
    const place = (name) => name.toLowerCase().indexOf(local, prefix.length + 1);
    return Object.entries(terms)
      .filter(([name]) => name.startsWith(`${prefix}:`) && place(name) >= 0)
      .sort(([a], [b]) => Number(b === word) - Number(a === word) || place(a) - place(b) || a.localeCompare(b));
  }

  function choose(number) {
    chosen = number;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === chosen));
    if (chosen < 0) box.removeAttribute("aria-activedescendant");
    else box.setAttribute("aria-activedescendant", `offer-${chosen}`);
  }

  function close() {
    list.hidden = true;
    choose(-1);
  }

  function show() {
    const lines = box.value.slice(0, box.selectionStart).split("\n");
    offers = offersFor(lines.at(-1)).slice(0, 10);
    list.replaceChildren(...offers.map(([text, note], at) => {
      const item = Object.assign(document.createElement("li"), { id: `offer-${at}`, textContent: text });
      item.setAttribute("role", "option");
      item.append(Object.assign(document.createElement("small"), { textContent: note }));
      item.addEventListener("mousedown", (event) => { event.preventDefault(); take(at); });
      return item;
    }));
    list.hidden = !offers.length;
    list.style.top = `calc(${lines.length * 1.5}em + .9rem - ${box.scrollTop}px)`;
    list.style.left = `clamp(0px, ${lines.at(-1).length - box.selectionStart + start}ch - ${box.scrollLeft}px, 40%)`;
    choose(-1);
  }

  function take(number) {
    const [text] = offers[number];
    box.setRangeText(text, start, box.selectionStart, "end");
    if (text.endsWith(":")) show();
    else close();
  }

  box.addEventListener("input", show);
  box.addEventListener("blur", close);
  box.addEventListener("click", close);
  // Enter takes an offer only after an arrow key has chosen one, so it still starts a new line.
  box.addEventListener("keydown", (event) => {
    if (list.hidden || event.ctrlKey || event.metaKey || event.shiftKey) return;
    if (event.key === "ArrowDown") choose((chosen + 1) % offers.length);
    else if (event.key === "ArrowUp") choose((Math.max(chosen, 0) + offers.length - 1) % offers.length);
    else if (event.key === "Tab" || (event.key === "Enter" && chosen >= 0)) take(Math.max(chosen, 0));
    else return ["Escape", "ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key) && close();
    event.preventDefault();
  });
})();
