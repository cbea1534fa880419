// The designs that this browser keeps, in IndexedDB. Each tab writes a record of its own.

const MOST_KEPT = 20;
// The students of a hub share its origin, and may share a computer, so each sees their own records only.
// A scope starts with its page's path.
const accountOf = (scope) => scope.match(/^\S*?\/user\/[^/]+\//)?.[0];

class Store {
  constructor(scope) {
    this.scope = scope;
    this.slot = `tolwidgets ${scope}`;
    this.opening = new Promise((resolve, reject) => {
      const request = indexedDB.open("tolwidgets", 1);
      request.onupgradeneeded = () => request.result.createObjectStore("designs", { keyPath: "id" });
      request.onsuccess = () => resolve(request.result);
      request.onerror = () => reject(request.error);
    });
  }

  async use(mode, action) {
    const transaction = (await this.opening).transaction("designs", mode);
    const request = action(transaction.objectStore("designs"));
    return new Promise((resolve, reject) => {
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = () => reject(transaction.error);
    });
  }

  // The newest first.
  async all() {
    const records = await this.use("readonly", (designs) => designs.getAll());
    return records.filter((record) => accountOf(record.scope) === accountOf(this.scope)).sort((one, other) => other.time - one.time);
  }

  // This tab's record, or else the latest work on this page. A duplicated tab has a copy of the session
  // storage, so a record is taken over only from a page that has left.
  async resume() {
    const [id, hasLeft] = JSON.parse(sessionStorage.getItem(this.slot) ?? "[]");
    const records = (await this.all()).filter((record) => record.scope === this.scope);
    const own = records.find((record) => record.id === id);
    const found = own ?? records.find((record) => record.is_edited);
    if (own && hasLeft) this.record = own;
    this.remember(found?.id, false);
    return found;
  }

  remember(id, hasLeft) {
    sessionStorage.setItem(this.slot, JSON.stringify([id, hasLeft]));
  }

  leave(hasLeft) {
    if (this.record) this.remember(this.record.id, hasLeft);
  }

  // Work is never overwritten by another design that was opened after it.
  async put(work) {
    const isNew = !this.record || (this.record.is_edited && this.record.document !== work.document);
    const id = isNew ? Math.random().toString(36).slice(2) : this.record.id;
    this.record = { ...work, id, scope: this.scope, time: Date.now() };
    this.remember(id, false);
    await this.use("readwrite", (designs) => designs.put(this.record));
    if (!isNew) return;
    const records = await this.all();
    const surplus = [true, false].flatMap((kind) => distinct(records.filter((record) => record.is_edited === kind)).slice(MOST_KEPT));
    // Tabs that only looked at a design leave copies of it.
    const originals = distinct(records);
    surplus.push(...records.filter((record) => !originals.includes(record)).slice(MOST_KEPT));
    for (const record of surplus) await this.use("readwrite", (designs) => designs.delete(record.id));
  }

  async clear() {
    this.record = null;
    sessionStorage.removeItem(this.slot);
    for (const record of await this.all()) await this.use("readwrite", (designs) => designs.delete(record.id));
  }
}

function distinct(records) {
  return records.filter((one, place) => records.findIndex((other) => other.file === one.file && other.picture === one.picture) === place);
}

