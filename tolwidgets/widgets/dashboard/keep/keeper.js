// The dashboard's menus, its copy of the work in the browser, and its notice when the kernel is gone.

const ASK_MS = 2000;
// A busy server may be this slow, and is not lost.
const SILENCE_MS = 10000;
const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

// Buttons, not a list box: the arrow keys only move among them, and open nothing.
function menu(title, fill) {
  const items = make("div.tw-menu-items", { hidden: "" });
  const opener = button(`${title} ▾`, () => open(items.hidden), { "aria-expanded": "false", "aria-label": title });
  const el = make("div.tw-menu", {}, opener, items);
  async function open(isOpen) {
    if (isOpen) items.replaceChildren(...(await fill()));
    items.hidden = !isOpen;
    opener.ariaExpanded = String(isOpen);
  }
  items.addEventListener("click", (event) => event.target.closest("button:not([data-stays])") && (open(false), opener.focus()));
  document.addEventListener("pointerdown", (event) => el.contains(event.target) || open(false));
  el.addEventListener("focusout", (event) => event.relatedTarget && !el.contains(event.relatedTarget) && open(false));
  el.addEventListener("keydown", async (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.key === "Escape") open(false), opener.focus();
    if (!step) return;
    event.preventDefault();
    if (items.hidden) await open(true);
    const buttons = [opener, ...items.querySelectorAll("button")];
    buttons.at((buttons.indexOf(document.activeElement) + step) % buttons.length).focus();
  });
  return el;
}

// The picture is kept apart, so that it is not sent again with every change. A key before any table is the file's own.
function download(work) {
  saveFile(work.file_name, [work.picture && `picture = "${work.picture}"\n`, work.file]);
}

// Calls `changed(isLost)`. A kernel that died or was restarted no longer has the page's widgets, and stays lost.
function watchKernel(model, changed) {
  const { kernel } = model.widget_manager;
  let isGone = false;
  const check = () => {
    isGone ||= /dead|restarting|terminating/.test(kernel.status) || kernel.isDisposed;
    if (isGone || kernel.connectionStatus !== "connected") changed(true);
    else model.send({ do: "ping" });
  };
  const ended = () => /dead|restarting|terminating/.test(kernel.status) && check();
  kernel?.connectionStatusChanged?.connect(check);
  kernel?.statusChanged?.connect(ended);
  model.on("msg:custom", (message) => message.pong && !isGone && changed(false));
  // A kernel that was ended, or a network that went, leaves the socket open for a long time. So the server is asked.
  let hasAnswered = false;
  let isSilent = false;
  async function ask() {
    const address = `${kernel.serverSettings.baseUrl}api/kernels/${kernel.id}`;
    // A hub refuses a script's request that does not quote the anti-forgery cookie.
    const headers = { "X-XSRFToken": document.cookie.match(/\b_xsrf=([^;]*)/)?.[1] ?? "" };
    const answer = await fetch(address, { headers, cache: "no-store", signal: AbortSignal.timeout(SILENCE_MS) }).catch(() => null);
    hasAnswered ||= answer?.ok;
    if (!hasAnswered) return;
    isGone ||= answer?.status === 404;
    if (!answer || isGone) changed(true);
    else if (isSilent) check();
    isSilent = !answer;
  }
  const asking = kernel && document.body.dataset.voila && (ask(), setInterval(() => isGone || document.hidden || ask(), ASK_MS));
  return () => {
    clearInterval(asking);
    kernel?.connectionStatusChanged?.disconnect(check);
    kernel?.statusChanged?.disconnect(ended);
  };
}

// The arrow keys would stop at a tab that is tucked away.
function skipHiddenTabs(event) {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step || event.target.role !== "tab") return;
  const tabs = [...event.target.parentElement.children].filter((tab) => tab.checkVisibility());
  tabs.at((tabs.indexOf(event.target) + step) % tabs.length).focus();
  event.preventDefault();
  event.stopPropagation();
}

export default {
  render({ model, el }) {
    keepListening(model);
    // In a notebook the code says what the design is, so there nothing is restored unasked.
    const isApp = Boolean(document.body.dataset.voila);
    const store = new Store(`${location.pathname} ${model.get("scope")}`);
    const notice = make("div.tw-notice");
    const board = () => el.closest(".tw-dashboard");
    let work, picture = "", isReady = false, isKept = true;
    const restore = (record, isResumed) => model.send({ do: "restore", work: record, when: when(record.time), is_resumed: isResumed });
    const banner = (tone, text, ...buttons) => notice.replaceChildren(make(`div.tw-banner.tw-${tone}`, { role: "alert" }, make("div", {}, ...text), ...buttons));

    async function recent() {
      const records = distinct((await store.all().catch(() => [])).filter((record) => record.is_edited));
      const entries = records.map((record) => make("button", { type: "button", onclick: () => restore(record, false) },
        record.title, make("small", {}, when(record.time))));
      const sure = make("button.tw-danger", { type: "button", onclick: () => store.clear() }, "Yes, clear all of it");
      const clear = make("button", { type: "button", "data-stays": "", onclick: () => (clear.after(sure), sure.focus()) }, "Clear the work kept in this browser…");
      const words = records.length ? "Kept in this browser as you work, and nowhere else." : "Nothing is kept in this browser yet.";
      return [make("p.tw-muted", {}, words), ...entries, ...(records.length ? [clear] : [])];
    }
    const examples = () => model.get("examples").map(([name, title]) =>
      make("button", { type: "button", onclick: () => model.send({ do: "example", name }) }, title));

    function cannotKeep() {
      if (isKept) banner("warn", ["This browser cannot keep your work. Save it before you leave the page."]);
      isKept = false;
    }

    model.on("msg:custom", (message) => {
      if (!message.work) return;
      picture = message.work.picture ?? picture;
      work = { ...message.work, picture };
      if (isReady && message.is_changed) store.put(work).catch(cannotKeep);
    });

    const unwatch = watchKernel(model, (isLost) => {
      const page = board();
      if (!page || isLost === page.hasAttribute("data-offline")) return;
      page.toggleAttribute("data-offline", isLost);
      for (const part of page.querySelectorAll(":scope > .widget-tab, .tw-needs-kernel")) part.inert = isLost;
      if (!isLost) return notice.replaceChildren();
      const back = isApp ? "Reload when the server runs again, and your work comes back." : "Run the cell again, and open your work under Recent.";
      banner("bad", [make("b", {}, "The connection is lost."), ` The figures below are out of date. ${isKept ? back : ""}`],
        ...(work ? [button("Download your work", () => download(work))] : []),
        ...(isApp ? [button("Reload", () => location.reload())] : []));
    });

    const follow = (event) => {
      const link = event.target.closest?.("[data-tw-go]");
      if (link && board()?.contains(link)) model.send({ do: "go", place: link.dataset.twGo });
    };
    const keys = (event) => board()?.contains(event.target) && skipHiddenTabs(event);
    document.addEventListener("click", follow);
    document.addEventListener("keydown", keys, true);
    addEventListener("pagehide", () => store.leave(true));
    addEventListener("pageshow", () => store.leave(false));

    el.classList.add("tw-keeper");
    el.append(make("div.tw-menus.tw-needs-kernel", {}, menu("Examples", examples), menu("Recent", recent)));
    const place = (patience) => (board() ? board().querySelector(".tw-notices").append(notice) : patience && setTimeout(() => place(patience - 1), 100));
    place(600);
    (isApp ? store.resume() : Promise.resolve()).catch(cannotKeep).then((record) => {
      isReady = true;
      if (record) restore(record, true);
      model.send({ do: "hello" });
    });
    return () => {
      unwatch();
      document.removeEventListener("click", follow);
      document.removeEventListener("keydown", keys, true);
    };
  },
};
