// Carries out the requests of shelf.py in IndexedDB, and reports what the browser then holds.

const LARGE = "body ";
const LONGEST_IDLE_WAIT = 2_000; // milliseconds
const EPOCH = "flowbatch epoch";

const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

// Runs `work` on the store in one transaction, so that all of it is kept or none.
async function withStore(mode, work) {
  const opening = indexedDB.open("flowbatch", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("texts", { keyPath: "name" });
  const database = await resultOf(opening);
  const transaction = database.transaction("texts", mode);
  const ended = new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
  const working = work(transaction.objectStore("texts")).catch((error) => {
    transaction.abort();
    throw error;
  });
  try {
    return (await Promise.all([working, ended]))[0];
  } finally {
    database.close();
  }
}

const currentEpoch = () => localStorage.getItem(EPOCH) ?? "";

// Returns whether anything was written. A tab that has not heard of the last forgetting may not write.
async function write({ epoch, forget, changes }) {
  const forgets = forget && currentEpoch() !== epoch;
  if (!forgets && !Object.keys(changes).length) return false;
  if (forgets) localStorage.setItem(EPOCH, epoch);
  await withStore("readwrite", async (store) => {
    if (forgets) store.clear();
    if (currentEpoch() !== epoch) return;
    for (const [name, text] of Object.entries(changes)) {
      if (text === null) store.delete(name);
      else store.put({ name, text });
    }
  });
  return true;
}

const readRows = (wanted) =>
  withStore("readonly", async (store) => {
    const names = await resultOf(store.getAllKeys());
    const textOf = async (name) =>
      name.startsWith(LARGE) && !wanted.includes(name) ? null : String((await resultOf(store.get(name))).text);
    const texts = await Promise.all(names.map(textOf));
    return Object.fromEntries(names.map((name, at) => [name, texts[at]]));
  });

async function carryOut(tab, request) {
  const report = { serial: request.serial, trouble: "", at: Date.now() };
  try {
    if (await write(request)) tab.otherTabs.postMessage("changed");
  } catch (error) {
    report.trouble = error?.name === "QuotaExceededError" ? "full" : "unavailable";
  }
  try {
    report.epoch = currentEpoch();
    report.rows = await readRows(request.wanted);
  } catch {
    report.trouble = "unavailable";
  }
  // A mere confirmation waits until the page is idle, so that it does not share a message with the planner's input.
  const isUrgent = !request.serial || report.trouble || request.wanted.length || !window.requestIdleCallback;
  tab.latest = report;
  if (isUrgent) tab.send(report);
  else requestIdleCallback(() => tab.latest === report && tab.send(report), { timeout: LONGEST_IDLE_WAIT });
}

function newTab() {
  const tab = { otherTabs: new BroadcastChannel("flowbatch"), queue: Promise.resolve() };
  tab.enqueue = (request) => (tab.queue = tab.queue.then(() => carryOut(tab, request)).catch(() => {}));
  tab.otherTabs.onmessage = () => tab.enqueue({ changes: {}, wanted: [], serial: 0 });
  return tab;
}

export default function ({ data, setTriggerValue }) {
  const tab = (window.flowbatchTab ??= newTab());
  tab.send = (report) => setTriggerValue("report", report);
  if (data.request && data.run !== tab.lastRun) tab.enqueue(data.request);
  tab.lastRun = data.run;
}
