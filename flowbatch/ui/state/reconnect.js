// Has the page run again when a lost connection is back. The server may have dropped the session, or been restarted,
// and would then know neither the widgets nor the downloads. Until it has answered, the page takes no input.
// Streamlit offers no event for this, so the state is read from an attribute of its root element.

const STATE = "data-test-connection-state";
const LONGEST_WAIT = 30_000; // milliseconds

function pause(app, paused) {
  app.inert = paused;
  app.style.opacity = paused ? 0.6 : "";
}

function newWatch() {
  const watch = { app: document.querySelector(`[${STATE}]`), lost: false };
  new MutationObserver(() => {
    const connected = watch.app.getAttribute(STATE) === "CONNECTED";
    if (connected && watch.lost) {
      watch.staleRun = watch.run;
      pause(watch.app, true);
      setTimeout(() => pause(watch.app, false), LONGEST_WAIT);
      watch.rerun();
    }
    watch.lost = !connected;
  }).observe(watch.app, { attributeFilter: [STATE] });
  return watch;
}

export default function ({ data, setTriggerValue }) {
  const watch = (window.flowbatchWatch ??= newWatch());
  watch.rerun = () => setTriggerValue("back", Date.now());
  watch.run = data.run;
  if (data.ready && data.run !== watch.staleRun) pause(watch.app, false);
}
