// Keeps answers up to date with the state. Each feed has one request in flight, and the latest state wins.
import { answers, ask } from "./server.js";
import { store, subscribe, update } from "./store.js";

const STALE_AFTER_MS = 300;
const REFINE_AFTER_MS = 140; // longer than the gap between presses of a held arrow key
const RETRY_MS = 1000;

const MODEL = /^(model|source)$/;
const VALUES = /^(model|source|seed|set\..*)$/;
const PICTURE = /^(?!(guess|answer|present|sliders)$)/;

// uses: the keys that matter. sketches: has a light answer for a moving slider. settle: waits for a pause this long.
// eager: waits only after a slider, since other changes come one at a time.
const FEEDS = {
  readout: { uses: PICTURE },
  picture: { uses: PICTURE, sketches: true },
  growth: { uses: VALUES, sketches: true },
  marks: { uses: VALUES, settle: 300 },
  map: { uses: /^(model|source|seed|set\..*|t_end|paths|dt|plot|host|x|y|along)$/, settle: 50, eager: true },
  checks: { uses: MODEL, settle: 0 },
};

const liveVersions = {};

class Follower {
  constructor(name) {
    Object.assign(this, FEEDS[name], { name, covers: {} });
  }

  /** What the answer depends on. A value inside a range that the answer covers is left out. */
  question(state) {
    const isCovered = (key, value) =>
      key in this.covers && +value >= this.covers[key][0] && +value <= this.covers[key][1];
    return JSON.stringify(
      Object.entries(state).filter(([key, value]) => (this.isUnread || this.uses.test(key)) && !isCovered(key, value)),
    );
  }

  follow() {
    if (store.isOpening || (this.version === store.version && this.wasDragging === store.isDragging)) return;
    [this.version, this.wasDragging] = [store.version, store.isDragging];
    if (!this.isCurrent()) {
      this.staleTimer ??= setTimeout(() => this.markStale(true), STALE_AFTER_MS);
      const isSlow = this.settle !== undefined || (this.sketches && !this.asked?.sketch);
      if (isSlow && this.request) this.cancel();
    }
    this.schedule();
  }

  isCurrent() {
    return Boolean(this.asked) && this.question(this.asked.state) === this.question(store.state);
  }

  cancel() {
    this.request.abort();
    this.request = this.asked = null;
  }

  schedule() {
    clearTimeout(this.timer);
    if (this.request || store.isOpening || this.isStopped) return;
    if (!this.isCurrent()) {
      if (this.settle === undefined) this.ask(Boolean(this.sketches && store.bySlider));
      else this.timer = setTimeout(() => this.ask(false), this.eager && !store.bySlider ? 0 : this.settle);
    } else if (this.asked.sketch && !store.isDragging) {
      this.timer = setTimeout(() => this.ask(false), REFINE_AFTER_MS);
    }
  }

  async ask(sketch) {
    const request = (this.request = new AbortController());
    const sketched = this.isCurrent() && this.asked; // then this request only refines what is on screen
    const asked = (this.asked = { state: store.state, version: store.version, sketch });
    const question = { state: asked.state, sketch, refines: Boolean(sketched), hold: this.hold };
    let mustRetry = false;
    this.covers = {};
    const take = (answer) => {
      if (answer.busy) mustRetry = true;
      else if (!request.signal.aborted) this.apply(answer, asked);
    };
    try {
      // A sketch is taken whole, so that the next request leaves before it is drawn and the server works meanwhile.
      if (sketch) take(await ask(this.name, question, request.signal));
      else for await (const answer of answers(this.name, question, request.signal)) take(answer);
    } catch (error) {
      if (request.signal.aborted) return;
      if (!(error instanceof TypeError)) throw error;
      mustRetry = true;
      update({ isOffline: true });
    }
    if (request.signal.aborted) return;
    this.request = null;
    if (!mustRetry) return this.schedule();
    this.asked = sketched || null;
    this.timer = setTimeout(() => this.schedule(), RETRY_MS * (0.5 + Math.random()));
  }

  apply(answer, asked) {
    this.hold = answer.hold ?? this.hold;
    this.covers = answer.covers ?? {};
    this.isUnread = answer.unread; // then a change of any key may be the cure
    if (answer.progress === undefined || answer.charts) {
      clearTimeout(this.staleTimer);
      this.staleTimer = this.isCurrent() ? null : setTimeout(() => this.markStale(true), STALE_AFTER_MS);
      this.markStale(Boolean(answer.errors));
    }
    // The fastest feed speaks for all, so that a message goes as soon as its cause does.
    const errors = answer.unread && this.name !== "readout" ? undefined : answer.errors;
    const changes = { isOffline: false, errors: { ...store.errors, [this.name]: errors } };
    if (answer.live) {
      // Two feeds may carry the same entry, and the slower must not undo the faster.
      const newer = Object.entries(answer.live).filter(([name]) => !(liveVersions[name] > asked.version));
      for (const [name] of newer) liveVersions[name] = asked.version;
      changes.live = { ...store.live, ...Object.fromEntries(newer) };
    }
    if (answer.charts) {
      const charts = Object.entries(answer.charts).map(([name, figure]) => [name, { ...figure, ...asked }]);
      Object.assign(changes, { charts: { ...store.charts, ...Object.fromEntries(charts) }, isCompiling: false });
    }
    if (answer.marks) changes.marks = answer.marks;
    if (this.name === "map") changes.progress = answer.progress ?? null;
    if (this.name === "readout" && answer.live) {
      changes.isCompiling = answer.compiling;
      document.documentElement.classList.toggle("estimating", answer.estimating);
    }
    update(changes);
  }

  markStale(isStale) {
    document.documentElement.classList.toggle(`stale-${this.name}`, isStale);
  }

  stop() {
    this.isStopped = true;
    this.request?.abort();
    clearTimeout(this.timer);
    clearTimeout(this.staleTimer);
    this.markStale(false);
    update({ errors: { ...store.errors, [this.name]: undefined } });
  }
}

export function Feed({ name }) {
  React.useEffect(() => {
    const follower = new Follower(name);
    const unsubscribe = subscribe(() => follower.follow());
    follower.follow();
    return () => {
      unsubscribe();
      follower.stop();
    };
  }, [name]);
  return null;
}
