// The worker, as the page sees it. A host need send no special headers, so a job is stopped by ending its worker.

export class Engine {
  #worker = null;
  #isReady = false;
  #progress = 0;
  // Each is { request, resolve, reject }. Only the latest request waits.
  #running = null;
  #waiting = null;

  constructor(onChange) {
    this.onChange = onChange;
  }

  /** Gives the answer, or null if the job was stopped or a later one took its place. */
  ask(request) {
    this.#waiting?.resolve(null);
    return new Promise((resolve, reject) => {
      this.#waiting = { request, resolve, reject };
      if (!this.#worker) this.#start();
      this.#advance();
    });
  }

  stop() {
    const wasRunning = this.#running;
    this.#settle((job) => job.resolve(null));
    if (wasRunning) this.#start();
    this.#advance();
  }

  #start() {
    this.#end();
    this.#worker = new Worker("engine/worker.js", { type: "module" });
    this.#worker.onmessage = ({ data }) => this.#receive(data);
    this.#worker.onerror = (event) => this.#receive({ failure: event.message || "its scripts did not load" });
  }

  #end() {
    this.#worker?.terminate();
    [this.#worker, this.#isReady, this.#progress] = [null, false, 0];
  }

  #settle(how) {
    [this.#running, this.#waiting].filter(Boolean).forEach(how);
    this.#running = this.#waiting = null;
  }

  #receive({ progress, ready, answer, failure }) {
    this.#progress = progress ?? this.#progress;
    this.#isReady ||= ready;
    if (answer) {
      this.#running.resolve(answer);
      this.#running = null;
    } else if (failure) {
      const what = this.#isReady ? "The browser could not finish this job" : "The engine could not be loaded";
      this.#settle((job) => job.reject(new Error(`${what}: ${failure}.`)));
      this.#end();
    }
    this.#advance();
  }

  #advance() {
    if (this.#isReady && this.#waiting && !this.#running) {
      [this.#running, this.#waiting] = [this.#waiting, null];
      this.#worker.postMessage(this.#running.request);
    }
    const isLoading = Boolean(this.#worker) && !this.#isReady;
    this.onChange({ isLoading, progress: this.#progress, job: this.#running?.request.job });
  }
}
