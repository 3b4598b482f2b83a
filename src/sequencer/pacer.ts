/** A clock that falls further behind than this skips the lost time instead of racing to catch up. */
const MAX_LAG_MS = 1000;

/**
 * Calls `step` with evenly spaced clock times, as real time reaches each. Returns the function that stops it.
 * `step` is also told how many real seconds have just been given up.
 */
export function pace(
  stepSeconds: number,
  speed: number,
  step: (seconds: number, lostSeconds: number) => void,
): () => void {
  const stepMs = (1000 * stepSeconds) / speed;
  let dueAt = performance.now() + stepMs;
  let steps = 0;
  let stopped = false;
  let timer: NodeJS.Timeout | undefined;

  function wake(): void {
    if (stopped) return;
    const wait = dueAt - performance.now();
    if (wait > 0) {
      timer = setTimeout(wake, wait);
      return;
    }
    const lostMs = Math.max(0, -wait - MAX_LAG_MS);
    dueAt += stepMs + lostMs;
    step(++steps * stepSeconds, lostMs / 1000);
    // Each turn of the event loop takes one step, so that actions are read between steps even when the clock is behind.
    setImmediate(wake);
  }

  setImmediate(wake);
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
